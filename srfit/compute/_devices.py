"""Where a kernel runs."""

import functools
import threading
from importlib import import_module

import jax

_MAKING = threading.Lock()


@functools.cache
def _new_device() -> jax.Device:
    try:
        return import_module("jaxlib.xla_client").make_cpu_client(asynchronous=False).local_devices()[0]
    except (ImportError, AttributeError, TypeError):  # The function is not one that JAX promises to keep.
        return jax.local_devices()[0]


def calling_thread() -> jax.Device:
    """A CPU that runs code on the thread that calls it. Its results are for NumPy, and not for other JAX code.

    JAX's own hands every call to another thread, which takes as long as a search, and it can be told not to only
    for the whole process.
    """
    with _MAKING:
        return _new_device()


def wholly_on(device: jax.Device) -> jax.sharding.Sharding:
    """JAX 0.12 has a function in place of the class."""
    return (getattr(jax.sharding, "make_single_device_sharding", None) or jax.sharding.SingleDeviceSharding)(device)

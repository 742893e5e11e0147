from .own_models._model import Model as Model

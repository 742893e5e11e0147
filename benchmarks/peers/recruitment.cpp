// Beverton-Holt or Ricker with lognormal errors. With no states it is the constant model.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(ssb);
  DATA_VECTOR(log_r_per_s);
  DATA_IVECTOR(step);
  DATA_INTEGER(ricker);
  PARAMETER(log_alpha);
  PARAMETER(log_beta);
  PARAMETER(log_sigma);
  PARAMETER(log_tau);
  PARAMETER_VECTOR(states);

  Type nll = 0, beta = exp(log_beta), sigma = exp(log_sigma), tau = exp(log_tau);
  for (int t = 0; t < states.size(); t++) nll -= dnorm(states(t), t ? states(t - 1) : log_alpha, tau, true);
  for (int i = 0; i < ssb.size(); i++) {
    Type level = states.size() ? states(step(i)) : log_alpha;
    nll -= dnorm(log_r_per_s(i), level - (ricker ? beta * ssb(i) : log(1 + beta * ssb(i))), sigma, true);
  }
  return nll;
}

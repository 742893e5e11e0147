// The Poisson and the shared-steepness templates of models/.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(y);
  DATA_VECTOR(ssb);
  DATA_VECTOR(phi0);
  DATA_IVECTOR(stock);
  PARAMETER(mean);
  PARAMETER(log_sd);
  PARAMETER(third);  // atanh(rho), or log sigma
  PARAMETER_VECTOR(log_r0);
  PARAMETER_VECTOR(u);

  Type nll = 0, sd = exp(log_sd);
  if (phi0.size() == 0) {
    Type rho = tanh(third);
    nll -= dnorm(u(0), mean, sd / sqrt(1 - rho * rho), true);
    for (int t = 1; t < u.size(); t++) nll -= dnorm(u(t), mean + rho * (u(t - 1) - mean), sd, true);
    for (int t = 0; t < u.size(); t++) nll -= dpois(y(t), exp(u(t)), true);
    return nll;
  }
  nll -= dnorm(u, mean, sd, true).sum();
  for (int i = 0; i < y.size(); i++) {
    Type h = 0.2 + 0.8 * invlogit(u(stock(i))), r0 = exp(log_r0(stock(i)));
    Type recruits = 4 * h * r0 * ssb(i) / ((1 - h) * r0 * phi0(stock(i)) + (5 * h - 1) * ssb(i));
    nll -= dnorm(y(i), log(recruits), exp(third), true);
  }
  return nll;
}

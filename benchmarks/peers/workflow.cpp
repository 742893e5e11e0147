// Two state-space models that simulate and have residuals: counts of an AR(1), and Beverton-Holt with a walk.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(y);    // counts, or log recruits
  DATA_VECTOR(ssb);  // empty for the counts
  DATA_VECTOR_INDICATOR(keep, y);
  PARAMETER_VECTOR(theta);
  PARAMETER_VECTOR(u);

  Type nll = 0;
  int n = u.size();
  if (ssb.size() == 0) {
    Type mean = theta(0), rho = tanh(theta(1)), sd = exp(theta(2));
    for (int t = 0; t < n; t++) {
      Type expected = t ? mean + rho * (u(t - 1) - mean) : mean, spread = t ? sd : sd / sqrt(1 - rho * rho);
      SIMULATE { u(t) = rnorm(expected, spread); y(t) = rpois(exp(u(t))); }
      nll -= dnorm(u(t), expected, spread, true) + keep(t) * dpois(y(t), exp(u(t)), true);
    }
    Type total = exp(u).sum();
    ADREPORT(rho);
    ADREPORT(sd);
    ADREPORT(total);
  } else {
    Type beta = exp(theta(1)), sigma = exp(theta(2)), tau = exp(theta(3));
    for (int t = 0; t < n; t++) {
      Type before = t ? u(t - 1) : theta(0), crowding = log(ssb(t) / (1 + beta * ssb(t)));
      SIMULATE { u(t) = rnorm(before, tau); y(t) = rnorm(u(t) + crowding, sigma); }
      nll -= dnorm(u(t), before, tau, true) + keep(t) * dnorm(y(t), u(t) + crowding, sigma, true);
    }
    Type last_alpha = exp(u(n - 1));
    ADREPORT(last_alpha);
  }
  SIMULATE { REPORT(y); }
  return nll;
}

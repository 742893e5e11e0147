// Lognormal recruitment with a shaped curve, walks in alpha and beta, two hidden states, or error in spawners.
// A vector of states that is empty takes its part out of the model.
#include <TMB.hpp>

enum Curve { beverton_holt, ricker, shepherd, depensatory };

// ln(R / alpha)
template <class Type>
Type log_shape(int curve, Type log_ssb, Type log_beta, Type exponent) {
  Type u = log_beta + log_ssb;
  switch (curve) {
    case beverton_holt: return log_ssb - log(1 + exp(u));
    case ricker: return log_ssb - exp(u);
    case shepherd: return log_ssb - log(1 + exp(exponent * u));
    default: return -log_beta - log(1 + exp(-exponent * u));
  }
}

// A walk that is 0 one year before its first state.
template <class Type>
Type walk_nll(const vector<Type> &walk, Type sd) {
  Type nll = 0;
  for (int t = 0; t < walk.size(); t++) nll -= dnorm(walk(t), t ? walk(t - 1) : Type(0), sd, true);
  return nll;
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(log_ssb);
  DATA_VECTOR(log_recruits);
  DATA_VECTOR(spawner_error);
  DATA_IVECTOR(step);
  DATA_INTEGER(curve);
  DATA_INTEGER(markov);
  PARAMETER(log_alpha);
  PARAMETER(log_beta);
  PARAMETER(log_sigma);
  PARAMETER(exponent);
  PARAMETER(log_tau);
  PARAMETER(log_tau_beta);
  PARAMETER(log_tau_ssb);
  PARAMETER(log_alpha_high);
  PARAMETER(logit_stay_low);
  PARAMETER(logit_stay_high);
  PARAMETER_VECTOR(w);
  PARAMETER_VECTOR(z);
  PARAMETER_VECTOR(x);

  Type nll = 0, sigma = exp(log_sigma);

  if (markov) {
    Type stay_low = invlogit(logit_stay_low), stay_high = invlogit(logit_stay_high);
    Type leave_low = invlogit(-logit_stay_low), leave_high = invlogit(-logit_stay_high);
    Type low = 0.5, high = 0.5;
    for (int i = 0, t = 0; i < step.size(); i++) {
      for (; t < step(i); t++) {
        Type next_low = low * stay_low + high * leave_high;
        high = low * leave_low + high * stay_high;
        low = next_low;
      }
      Type level = log_recruits(i) - log_shape(curve, log_ssb(i), log_beta, exponent);
      Type if_low = dnorm(level, log_alpha, sigma, true), if_high = dnorm(level, log_alpha_high, sigma, true);
      Type larger = CppAD::CondExpGt(if_low, if_high, if_low, if_high);  // so that both cannot underflow
      low *= exp(if_low - larger);
      high *= exp(if_high - larger);
      Type total = low + high;
      nll -= larger + log(total);
      low /= total;
      high /= total;
    }
    return nll;
  }

  nll += walk_nll(w, exp(log_tau)) + walk_nll(z, exp(log_tau_beta));
  Type tau_ssb = exp(log_tau_ssb);
  for (int t = 1; t < x.size(); t++) nll -= dnorm(x(t), x(t - 1), tau_ssb, true);
  for (int i = 0; i < step.size(); i++) {
    int t = step(i);
    if (x.size()) nll -= dnorm(log_ssb(i), x(t), spawner_error(i), true);
    Type level = w.size() ? log_alpha + w(t) : log_alpha;
    Type shape = log_shape(curve, x.size() ? x(t) : log_ssb(i), z.size() ? log_beta + z(t) : log_beta, exponent);
    nll -= dnorm(log_recruits(i), level + shape, sigma, true);
  }
  return nll;
}

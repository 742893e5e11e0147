// Beverton-Holt with a random walk: non-centred states, or with the walk integrated out by a Kalman filter.
data {
  int n;
  vector[n] ssb;
  vector[n] log_r_per_s;
  int integrated;
}
parameters {
  real log_alpha;
  real log_beta;
  real<lower=0> sigma;
  real<lower=0> tau;
  vector[integrated ? 0 : n] steps;
}
model {
  vector[n] residual = log_r_per_s + log1p(exp(log_beta) * ssb) - log_alpha;
  log_alpha ~ normal(4, 2);
  log_beta ~ normal(-4.5, 2);
  sigma ~ normal(0, 1);
  tau ~ normal(0, 0.5);
  if (integrated) {
    vector[n] innovation;
    vector[n] total;
    real level = 0;
    real tau2 = square(tau);
    real sigma2 = square(sigma);
    real spread = tau2;
    for (t in 1:n) {
      real gain;
      total[t] = spread + sigma2;
      gain = spread / total[t];
      innovation[t] = residual[t] - level;
      level += gain * innovation[t];
      spread = gain * sigma2 + tau2;
    }
    innovation ~ normal(0, sqrt(total));
  } else {
    steps ~ std_normal();
    residual ~ normal(tau * cumulative_sum(steps), sigma);
  }
}

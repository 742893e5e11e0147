# One fit with the loaded template. `job` has ssb, recruits, step (years since the first), ricker and walk.
fit <- function(job, standard_errors) {
  y <- log(job$recruits / job$ssb)
  level <- mean(y) + 0.7
  start <- list(
    log_alpha = level, log_beta = -log(mean(job$ssb)) - 0.4 * job$ricker, log_sigma = log(sd(y)), log_tau = log(0.1),
    states = rep(level, job$walk * (max(job$step) + 1))
  )
  data <- list(ssb = job$ssb, log_r_per_s = y, step = job$step, ricker = as.integer(job$ricker))
  model <- TMB::MakeADFun(
    data, start, DLL = "recruitment", silent = TRUE,
    random = if (job$walk) "states", map = if (job$walk) list() else list(log_tau = factor(NA))
  )
  found <- try(nlminb(model$par, model$fn, model$gr), silent = TRUE)
  if (inherits(found, "try-error")) return(list(nll = NA))
  if (standard_errors) try(TMB::sdreport(model), silent = TRUE)
  list(nll = found$objective)
}

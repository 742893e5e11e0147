source(file.path(commandArgs(TRUE)[3], "common.R"))
load_template("extended")

CURVES <- c("beverton-holt", "ricker", "shepherd", "depensatory")
EXPONENT_RANGE <- list(shepherd = c(0.25, 8), depensatory = c(1, 8))
# Laplace's approximation falls without bound where the inner Hessian turns singular. The gradient is large there.
# The test also drops starts that stall at a tiny sigma, so a lower true peak may be among those dropped.
SMALL_GRADIENT <- 0.01

estimated <- function(job) c(
  "log_alpha", "log_beta", "log_sigma",
  if (job$curve %in% names(EXPONENT_RANGE)) "exponent",
  if (job$walk_alpha) "log_tau",
  if (job$walk_beta) "log_tau_beta",
  if (length(job$spawner_error)) "log_tau_ssb",
  if (job$markov) c("log_alpha_high", "logit_stay_low", "logit_stay_high")
)

# A start from the data, or one scattered about it. Either way the curve passes through the middle of the data.
starting_values <- function(job, scattered) {
  pick <- function(usual, from, to) if (scattered) runif(1, from, to) else usual
  ends <- if (job$curve %in% names(EXPONENT_RANGE)) EXPONENT_RANGE[[job$curve]] else c(1, 1)
  exponent <- exp(pick(log(if (job$curve == "depensatory") 1.5 else 1), log(ends[1]), log(ends[2])))
  log_beta <- -log(mean(job$ssb)) + if (job$curve == "ricker") pick(-0.4, -3, 1) else pick(0, -3, 4)
  u <- exp(log_beta) * job$ssb
  levels <- log(job$recruits / job$ssb) +
    switch(job$curve, ricker = u, depensatory = log(u + u^(1 - exponent)), log1p(u^exponent))
  spread <- sd(levels)
  list(
    log_alpha = mean(levels) + spread * if (job$markov) pick(-0.7, -2.5, 0.5) else pick(0, -1.5, 1.5),
    log_beta = log_beta,
    log_sigma = log(spread) + pick(-0.3, -2.5, 0.3),
    exponent = exponent,
    log_tau = pick(log(0.1), log(0.02), 0),
    log_tau_beta = pick(log(0.1), log(0.02), 0),
    log_tau_ssb = log(max(sd(diff(log(job$ssb))), 0.05)) + pick(0, -1.5, 1),
    log_alpha_high = mean(levels) + spread * pick(0.7, -0.5, 2.5),
    logit_stay_low = pick(2, -3, 4),
    logit_stay_high = pick(2, -3, 4)
  )
}

make_model <- function(job, start) {
  years <- 0:max(job$step)
  states <- list(
    w = numeric(job$walk_alpha * length(years)),
    z = numeric(job$walk_beta * length(years)),
    x = if (length(job$spawner_error)) approx(job$step, log(job$ssb), years)$y else numeric()
  )
  data <- list(
    log_ssb = log(job$ssb), log_recruits = log(job$recruits), spawner_error = as.numeric(job$spawner_error),
    step = job$step, curve = match(job$curve, CURVES) - 1L, markov = as.integer(job$markov)
  )
  TMB::MakeADFun(
    data, c(start, states), DLL = "extended", silent = TRUE,
    random = if (any(lengths(states))) names(states)[lengths(states) > 0],
    map = lapply(start[setdiff(names(start), estimated(job))], function(value) factor(NA))
  )
}

# Parameters on their own scales, with the hidden states ascending in alpha.
natural <- function(par) {
  if ("log_alpha_high" %in% names(par) && isTRUE(par["log_alpha"] > par["log_alpha_high"])) {
    twins <- c("log_alpha", "logit_stay_low", "logit_stay_high", "log_alpha_high")
    par[twins] <- par[rev(twins)]
  }
  sds <- grepl("^log_(sigma|tau)", names(par))
  chances <- startsWith(names(par), "logit_")
  par[sds] <- exp(par[sds])
  par[chances] <- plogis(par[chances])
  names(par)[sds | chances] <- sub("^log(it)?_", "", names(par)[sds | chances])
  as.list(par)
}

minimise <- function(job, start) {
  model <- make_model(job, start)
  lower <- ifelse(names(model$par) == "exponent", EXPONENT_RANGE[[job$curve]][1], -Inf)
  upper <- ifelse(names(model$par) == "exponent", EXPONENT_RANGE[[job$curve]][2], Inf)
  found <- tryCatch(nlminb(model$par, model$fn, model$gr, lower = lower, upper = upper), error = function(e) NULL)
  if (is.null(found) || !is.finite(found$objective)) return(list(failed = TRUE))
  gradient <- tryCatch(as.vector(model$gr(found$par)), error = function(e) NA)
  held <- (found$par <= lower & gradient > 0) | (found$par >= upper & gradient < 0)
  list(failed = FALSE, model = model, found = found, gradient = max(abs(ifelse(held, 0, gradient))))
}

describe_start <- function(run) {
  if (run$failed) {
    return(list(
      nll = NA, parameters = NA, converged = FALSE, gradient = NA, positive_definite = FALSE, seconds = run$seconds
    ))
  }
  factored <- try(chol(optimHess(run$found$par, run$model$fn, run$model$gr)), silent = TRUE)
  list(
    nll = run$found$objective, parameters = natural(run$found$par), converged = run$found$convergence == 0,
    gradient = run$gradient, positive_definite = !inherits(factored, "try-error"), seconds = run$seconds
  )
}

usable <- function(run) !run$failed && (is.null(run$model$env$random) || isTRUE(run$gradient < SMALL_GRADIENT))

fit <- function(job) {
  set.seed(1)
  runs <- lapply(seq_len(request$starts), function(i) timed(function() minimise(job, starting_values(job, i > 1))))
  nll <- sapply(runs, function(run) if (usable(run)) run$found$objective else NA)
  best <- which.min(nll)
  report <- list(errors = NA, seconds = 0)
  if (length(best) && request$standard_errors) {
    report <- timed(function() list(errors = tryCatch(
      as.list(sqrt(diag(TMB::sdreport(runs[[best]]$model, runs[[best]]$found$par)$cov.fixed))),
      error = function(e) NA
    )))
  }
  starts <- lapply(runs, describe_start)
  list(
    nll = if (length(best)) nll[best] else NA,
    parameters = if (length(best)) starts[[best]]$parameters else NA,
    standard_errors = report$errors,
    reached_best = sum(nll < nll[best] + 1e-3, na.rm = TRUE),
    starts = starts,
    sdreport_seconds = report$seconds,
    seconds = sum(sapply(runs, `[[`, "seconds")) + report$seconds
  )
}

evaluate <- function(job) {
  model <- make_model(job, modifyList(starting_values(job, FALSE), job$at))
  found <- list(nll = as.vector(model$fn(model$par)))
  random <- model$env$random
  if (!length(random)) return(found)
  at <- model$env$last.par
  c(found, list(mode = unname(at[random]), covariance = solve(as.matrix(model$env$spHess(at, random = TRUE)))))
}

answer(suppressWarnings(lapply(request$jobs, function(job) if (is.null(job$at)) fit(job) else evaluate(job))))

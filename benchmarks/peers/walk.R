source(file.path(commandArgs(TRUE)[3], "common.R"))
if (!file.exists("walk.rds") || file.mtime("walk.rds") < file.mtime(file.path(arguments[3], "walk.stan"))) {
  saveRDS(rstan::stan_model(file.path(arguments[3], "walk.stan"), boost_lib = "/usr/include"), "walk.rds")
}
model <- readRDS("walk.rds")
names <- c("log_alpha", "log_beta", "sigma", "tau")

run <- function(integrated, seed) {
  fit <- suppressWarnings(rstan::sampling(
    model, c(request$data, integrated = integrated), chains = 4, cores = 1, warmup = 500, iter = 1500, seed = seed,
    refresh = 0, control = list(adapt_delta = 0.9, metric = if (integrated) "dense_e" else "diag_e")
  ))
  draws <- as.array(fit, pars = names)
  list(
    # Stan's own clock, with the chains shared perfectly between the cores.
    seconds = sum(rstan::get_elapsed_time(fit)) / min(4, request$cores),
    effective = min(apply(draws, 3, rstan::ess_bulk)), tau = median(draws[, , "tau"])
  )
}

answer(lapply(0:1, function(integrated) lapply(1:5, function(seed) run(integrated, seed))))

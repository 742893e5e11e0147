source(file.path(commandArgs(TRUE)[3], "common.R"))
weight <- request$weight
spawning <- weight * request$maturity
selectivity <- request$selectivity
ages <- length(weight)

per_recruit <- function(f, m) {
  z <- m + f * selectivity
  alive <- exp(-c(0, cumsum(z[-ages])))
  alive[ages] <- alive[ages] / (1 - exp(-z[ages]))
  c(sum(alive * spawning), sum(alive * weight * f * selectivity / z * (1 - exp(-z))))
}

points <- function(alpha, m) {
  phi <- function(f) per_recruit(f, m)[1]
  ypr <- function(f) per_recruit(f, m)[2]
  yield <- function(f) { both <- per_recruit(f, m); both[2] * (alpha - 1 / both[1]) }
  best <- optimize(yield, c(0, 5), maximum = TRUE, tol = 1e-6)
  if (request$full) {
    root <- function(excess, low = 0, high = 5) if (excess(low) * excess(high) < 0) uniroot(excess, c(low, high), tol = 1e-6)$root
    slope <- function(f) (ypr(f + 1e-6) - ypr(f)) / 1e-6
    phi0 <- phi(0)
    first_slope <- slope(0)
    optimize(ypr, c(0, 5), maximum = TRUE, tol = 1e-6)
    root(function(f) slope(f) - first_slope / 10)
    for (target in c(0.3 * phi0, 0.4 * phi0, (1 + c(0, 0.2, 0.4) * (alpha * phi0 - 1)) / alpha)) root(function(f) phi(f) - target)
    root(function(f) yield(f) - 0.95 * best$objective, 0, best$maximum)
    root(function(f) yield(f) - 0.95 * best$objective, best$maximum)
  }
  best$maximum
}

answer(lapply(1:3, function(run) timed(function() list(f_msy = mapply(points, request$alpha, request$m)))))

# Writes the made-up files beside it: Rscript make.R. They hold what only R itself can write.
pairs <- data.frame(year = 2001:2006, ssb = c(10, 12, 9, 14, 11, 8), recruits = c(40L, 35L, NA, 52L, 30L, 44L))

# A model as TMB leaves one: compiled closures, an environment that holds itself, pointers and packages.
model <- local({
  state <- new.env()
  state$self <- state
  state$pointer <- new("externalptr")
  delayedAssign("promise", stop("this was run"), assign.env = state)
  fn <- compiler::cmpfun(function(x, ...) {
    inner <- function(y = x) for (i in seq_along(y)) if (i > 2) next else y[i] <- switch("a", a = sum(y), 0)
    inner(x ~ y + z)
  })
  list(fn = fn, env = state, builtin = sum, special = `if`, formula = ssb ~ year, calls = expression(a + b),
       namespace = asNamespace("stats"), package = as.environment("package:stats"), base = baseenv())
})
Unknown <- setClass("Unknown", representation(values = "numeric"))
unknown <- Unknown(values = c(1, 2, 3))
bytes <- as.raw(0:20)
roots <- complex(real = 1:4, imaginary = 1)
endless <- 1:2e9
objects <- c("model", "unknown", "bytes", "roots", "pairs")
suppressWarnings({
  save(list = c("endless", objects), file = "workspace.RData")
  save(list = objects, file = "workspace-version-2.RData", version = 2, compress = "bzip2")
  save(list = objects, file = "workspace-text.RData", ascii = TRUE, compress = "xz")
  file <- gzfile("list-little-endian.rds", "wb")
  serialize(mget(objects), file, xdr = FALSE)
  close(file)
})

latin1 <- iconv("K\u00f8ge Bugt", "UTF-8", "latin1")
columns <- data.frame(
  stock = factor(c(latin1, latin1, "\u00d8resund")), kept = c(TRUE, NA, FALSE), label = as.character(1:3),
  day = as.Date(c("2001-01-01", NA, "2003-12-31")), sorted = sort(c(3.5, 1.5, 2.5)),
  midnight = as.POSIXct(c("2001-01-01", "2002-01-01", "2003-01-01"), tz = "Europe/Oslo")
)
columns$scaled <- matrix(1:3)
columns$nested <- list(1, 1:2, "a")
saveRDS(columns, "columns.rds")

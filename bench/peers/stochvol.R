# Samples one series with the installed package stochvol, and prints the CPU-seconds that took.
# Arguments: a file of returns, the file of draws to write, "plain", "leverage" or "corrected", the number of chains, and a seed.
arguments <- commandArgs(trailingOnly = TRUE)
returns <- read.csv(arguments[1])$y
invisible(loadNamespace("stochvol"))
set.seed(as.integer(arguments[5]))

# The priors are those of compare_stochvol.py. Of the path, only the last state is kept.
settings <- list(returns, priormu = c(0, 10), priorphi = c(5, 1.5), priorsigma = 1, keeptime = "last", quiet = TRUE)
with_leverage <- function(...) do.call(stochvol::svlsample, c(settings, list(priorrho = c(1, 1), ...)))
sample_chain <- switch(arguments[3],
  plain = function() do.call(stochvol::svsample, settings),
  leverage = function() with_leverage(),
  corrected = function() with_leverage(expert = list(correct_model_misspecification = TRUE))
)

time <- system.time(fits <- replicate(as.integer(arguments[4]), sample_chain(), simplify = FALSE))
write.csv(do.call(rbind, lapply(fits, function(fit) as.matrix(stochvol::para(fit)))), arguments[2], row.names = FALSE)
cat(time[["user.self"]] + time[["sys.self"]], "\n")

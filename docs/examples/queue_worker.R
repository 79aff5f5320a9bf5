# A worker: the mean wait of 200 customers at a bank of servers, for each line that it reads.
input <- file("stdin", "r")
while (length(line <- readLines(input, n = 1))) {
  ask <- jsonlite::fromJSON(line); set.seed(ask$seed)
  free_at <- numeric(ask$inputs$servers); waited <- 0
  for (now in cumsum(rexp(200, ask$inputs$rate))) {
    first <- which.min(free_at); waited <- waited + max(0, free_at[first] - now)
    free_at[first] <- max(now, free_at[first]) + rexp(1)
  }
  writeLines(jsonlite::toJSON(list(run = ask$run, wait = waited / 200), digits = NA)); flush(stdout())
}

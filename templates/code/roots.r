# In rising order. A polynomial is monotone between its derivative's roots, and a multiple root is one of them.
real_roots <- function(p) {
  p <- p[cumsum(p != 0) > 0]
  if (anyNA(p) || length(p) < 2) return(numeric(0))
  powers <- (length(p) - 1):0
  sign_at <- function(x, noise) {
    value <- Reduce(function(total, a) total * x + a, p)
    if (abs(value) < noise * sum(abs(p * x^powers))) 0 else sign(value)
  }
  bound <- 2 + 2 * max(abs(p / p[1]))
  ends <- sort(unique(c(-bound, 0, bound, real_roots(head(p * powers, -1)))))
  signs <- sapply(ends, sign_at, 1e-14)
  roots <- ends[signs == 0]
  for (k in which(head(signs, -1) * signs[-1] < 0)) {
    low <- ends[k]
    high <- ends[k + 1]
    while (low < (middle <- (low + high) / 2) && middle < high) {
      if (sign_at(middle, 1e-300) == signs[k]) low <- middle else high <- middle
    }
    roots <- c(roots, high)
  }
  sort(roots)
}

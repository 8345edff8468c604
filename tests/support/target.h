/*
 * Compares a figure from a random sample with its target, allowing for the sampling noise.
 *
 * Each function prints the figure, its target and the allowance. It returns false if the figure
 * misses by more than TARGET_STANDARD_ERRORS, or if the sample is empty. A product that is exactly
 * on its target therefore fails for about one choice of seeds in forty, or somewhat more often when
 * only a few events are expected. A figure that has no noise goes to bench.h instead.
 */
#ifndef TESTS_SUPPORT_TARGET_H
#define TESTS_SUPPORT_TARGET_H

#include <stdbool.h>
#include <stddef.h>

#define TARGET_STANDARD_ERRORS 2

/*
 * The standard error is binomial. It is taken at the target, which is a share from 0 to 1, because
 * at the measured share it would vanish for a sample of nothing but failures.
 */
bool target_share_at_least(const char *what, int hits, int trials, double target);
bool target_share_at_most(const char *what, int hits, int trials, double target);

/* The standard error comes from the sample's own variance. */
bool target_mean_at_most(const char *what, const double *values, size_t count, double target,
			 const char *unit);

/*
 * The allowance reaches down to the order statistic whose rank is lower by the binomial noise of
 * `share`, so it holds for any distribution. Values may be infinite. They are left sorted.
 */
bool target_quantile_at_most(const char *what, double *values, size_t count, double share,
			     double target, const char *unit);

#endif

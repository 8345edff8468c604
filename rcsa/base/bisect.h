/* Bisection, of a condition on a real number and of a sorted array. */
#ifndef RCSA_BASE_BISECT_H
#define RCSA_BASE_BISECT_H

#include <stdbool.h>
#include <stddef.h>

struct bracket {
	double low, high;
};

/* Halves the bracket `steps` times about the point at which `is_below` turns from true to false. */
static inline struct bracket bisect(struct bracket bracket, int steps,
				    bool (*is_below)(const void *context, double x),
				    const void *context)
{
	for (int i = 0; i < steps; i++) {
		double middle = (bracket.low + bracket.high) / 2;

		if (is_below(context, middle))
			bracket.low = middle;
		else
			bracket.high = middle;
	}
	return bracket;
}

/* Returns the index of the last of `count` rising values that is not above `x`, or 0 if all are. */
static inline size_t bisect_sorted(const double *values, size_t count, double x)
{
	size_t low = 0, high = count;

	while (high - low > 1) {
		size_t middle = low + (high - low) / 2;

		if (values[middle] <= x)
			low = middle;
		else
			high = middle;
	}
	return low;
}

#endif

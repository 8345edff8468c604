/* A global search for the least value of a function of a few bounded variables. */
#ifndef RCSA_COUPLING_DIFFERENTIAL_EVOLUTION_H
#define RCSA_COUPLING_DIFFERENTIAL_EVOLUTION_H

#include <stddef.h>
#include <stdint.h>

#define SEARCH_VARIABLES_MAX 6

struct minimisation {
	size_t count;
	const double *low, *high;
	double (*cost)(const void *context, const double *variables);
	const void *context;
};

/*
 * Differential evolution (rand/1/bin), a genetic algorithm on real numbers. The same seed gives
 * the same result. It comes near the least value; a local method should finish the job.
 */
void differential_evolution(const struct minimisation *problem, uint64_t seed, double *best);

#endif

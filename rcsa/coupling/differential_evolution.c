#include "rcsa/coupling/differential_evolution.h"

#include <assert.h>
#include <math.h>
#include <string.h>

#include "rcsa/base/rng.h"

#define MEMBERS_PER_VARIABLE 8
#define GENERATIONS_PER_VARIABLE 12
#define CROSSOVER 0.9

struct member {
	double variables[SEARCH_VARIABLES_MAX];
	double cost;
};

static void evaluate(const struct minimisation *problem, struct member *member)
{
	member->cost = problem->cost(problem->context, member->variables);
	if (isnan(member->cost))
		member->cost = INFINITY;
}

static struct member breed(const struct minimisation *problem, const struct member *population,
			   int size, const struct member *parent, struct rng *rng)
{
	const double *base = population[rng_integer(rng, 0, size - 1)].variables;
	const double *plus = population[rng_integer(rng, 0, size - 1)].variables;
	const double *minus = population[rng_integer(rng, 0, size - 1)].variables;
	double reach = rng_uniform(rng, 0.4, 0.9);
	struct member child = *parent;

	for (size_t k = 0; k < problem->count; k++) {
		double value = base[k] + reach * (plus[k] - minus[k]);

		if (value < problem->low[k])
			value = (base[k] + problem->low[k]) / 2;
		if (value > problem->high[k])
			value = (base[k] + problem->high[k]) / 2;
		if (rng_uniform(rng, 0, 1) < CROSSOVER)
			child.variables[k] = value;
	}
	evaluate(problem, &child);
	return child;
}

void differential_evolution(const struct minimisation *problem, uint64_t seed, double *best)
{
	struct member population[MEMBERS_PER_VARIABLE * SEARCH_VARIABLES_MAX] = { 0 };
	int size = MEMBERS_PER_VARIABLE * (int)problem->count, fittest = 0;
	struct rng rng = { seed };

	assert(problem->count <= SEARCH_VARIABLES_MAX);
	for (int i = 0; i < size; i++) {
		for (size_t k = 0; k < problem->count; k++)
			population[i].variables[k] =
				rng_uniform(&rng, problem->low[k], problem->high[k]);
		evaluate(problem, &population[i]);
	}
	for (size_t generation = 0; generation < GENERATIONS_PER_VARIABLE * problem->count;
	     generation++) {
		for (int i = 0; i < size; i++) {
			struct member child =
				breed(problem, population, size, &population[i], &rng);

			if (child.cost <= population[i].cost)
				population[i] = child;
			if (population[i].cost < population[fittest].cost)
				fittest = i;
		}
	}
	memcpy(best, population[fittest].variables, problem->count * sizeof(*best));
}

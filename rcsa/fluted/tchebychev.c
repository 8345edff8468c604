#include "rcsa/fluted/tchebychev.h"

#include <assert.h>
#include <math.h>

#include "rcsa/base/units.h"

/* Each Newton step doubles the correct digits, and the first guess has two. */
#define NEWTON_STEPS 6

double tchebychev_point(int degree, int index)
{
	return sin(PI * (2 * index - degree) / (2 * degree));
}

/* T_k and its derivative for each k up to `degree`, by the three-term recurrence. */
static struct cardinals polynomials(int degree, double x)
{
	struct cardinals t = { .value = { 1, x }, .slope = { 0, 1 } };

	for (int k = 2; k <= degree; k++) {
		t.value[k] = 2 * x * t.value[k - 1] - t.value[k - 2];
		t.slope[k] = 2 * t.value[k - 1] + 2 * x * t.slope[k - 1] - t.slope[k - 2];
	}
	return t;
}

/* The polynomials are orthogonal in a sum over the points, with both ends at half weight. */
struct cardinals tchebychev_cardinals(int degree, double x)
{
	assert(degree >= 1 && degree <= TCHEBYCHEV_DEGREE_MAX);

	struct cardinals here = polynomials(degree, x), sum = { 0 };

	for (int i = 0; i <= degree; i++) {
		struct cardinals there = polynomials(degree, tchebychev_point(degree, i));

		for (int k = 0; k <= degree; k++) {
			double weight = (i % degree ? 2.0 : 1.0) / (k % degree ? 1 : 2) / degree;

			sum.value[i] += weight * there.value[k] * here.value[k];
			sum.slope[i] += weight * there.value[k] * here.slope[k];
		}
	}
	return sum;
}

static double legendre(int degree, double x, double *slope)
{
	double value = x, last = 1;

	for (int k = 2; k <= degree; k++) {
		double next = ((2 * k - 1) * x * value - (k - 1) * last) / k;

		last = value;
		value = next;
	}
	*slope = degree * (x * value - last) / (x * x - 1);
	return value;
}

void tchebychev_quadrature(int degree, struct quadrature *rule)
{
	rule->count = degree + 2;
	for (int i = 0; i < rule->count; i++) {
		double x = -cos(PI * (i + 0.75) / (rule->count + 0.5)), slope = 1;

		for (int step = 0; step < NEWTON_STEPS; step++) {
			double value = legendre(rule->count, x, &slope);

			x -= value / slope;
		}
		rule->x[i] = x;
		rule->weight[i] = 2 / ((1 - x * x) * slope * slope);
		rule->at[i] = tchebychev_cardinals(degree, x);
	}
}

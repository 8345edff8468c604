/* The tool point along one axis, as a sum of viscously damped modes. */
#ifndef RCSA_RESPONSE_MODES_H
#define RCSA_RESPONSE_MODES_H

#include <complex.h>
#include <stddef.h>

#define MODES_MAX 24

struct mode {
	double hz;
	double damping;   /* share of critical */
	double stiffness; /* N/m, positive */
};

/* An axis with no modes is rigid. */
struct modes {
	size_t count;
	struct mode mode[MODES_MAX];
};

/* Receptance in m/N. */
double complex modes_receptance(const struct modes *modes, double hz);

#endif

/*
 * Responses as sums over shared poles. With r = f / pole.hz, a pole adds
 * (in_phase + i r quadrature) / (1 - r^2 + 2 i damping r), in the unit of the samples.
 */
#ifndef RCSA_MODAL_MODEL_H
#define RCSA_MODAL_MODEL_H

#include <math.h>
#include <stdbool.h>

#include "rcsa/modal/samples.h"
#include "rcsa/response/modes.h"

#define POLES_MAX MODES_MAX

/* What stands for modes outside the band, with x = f / top_hz and y = bottom_hz / f. */
enum residual_term {
	RESIDUAL_SPRING,    /* 1 */
	RESIDUAL_LOSS,      /* i */
	RESIDUAL_DAMPER,    /* i x */
	RESIDUAL_RISE,      /* x^2 */
	RESIDUAL_MASS,      /* y^2 */
	RESIDUAL_MASS_LOSS, /* i y^2 */
	RESIDUAL_TERMS
};

struct pole {
	double hz;
	double damping; /* share of critical */
	double in_phase[MODAL_RESPONSES_MAX], quadrature[MODAL_RESPONSES_MAX];
	double worth; /* how much the cost would rise without it, if no other pole moved */
};

struct modal_model {
	bool real; /* real modes alone: no quadrature and no residual terms */
	size_t count;
	struct pole pole[POLES_MAX];
	double bottom_hz, top_hz;
	double residual[MODAL_RESPONSES_MAX][RESIDUAL_TERMS];
	double cost; /* the weighted sum of squared errors */
};

static inline double complex pole_shape(const struct pole *pole, double hz)
{
	double ratio = hz / pole->hz;
	double real = 1 - ratio * ratio, imag = 2 * pole->damping * ratio;

	return (real - imag * I) / (real * real + imag * imag);
}

static inline double complex pole_numerator(const struct pole *pole, size_t response, double hz)
{
	return pole->in_phase[response] + pole->quadrature[response] * hz / pole->hz * I;
}

/* Returns the numerator's value at the pole. Across responses, these residues have rank one. */
static inline double complex pole_residue(const struct pole *pole, size_t response)
{
	return pole->in_phase[response] +
	       pole->quadrature[response] *
		       (sqrt(1 - pole->damping * pole->damping) * I - pole->damping);
}

/* What a pole with such a residue adds, together with its conjugate. */
static inline double complex pole_response(const struct pole *pole, double complex residue,
					   double hz)
{
	double quadrature = cimag(residue) / sqrt(1 - pole->damping * pole->damping);

	return (creal(residue) + quadrature * (pole->damping + hz / pole->hz * I)) *
	       pole_shape(pole, hz);
}

double complex modal_residual_shape(const struct modal_model *model, enum residual_term term,
				    double hz);

/* The part of one response that falls as 1 / f^2: modes below the band, or a drifting sensor. */
double complex modal_model_mass_line(const struct modal_model *model, size_t response, double hz);

/* The other residual terms: modes above the band, and damping that is not viscous. */
double complex modal_model_upper_residual(const struct modal_model *model, size_t response,
					  double hz);

double complex modal_model_at(const struct modal_model *model, size_t response, double hz);

void modal_model_remove(struct modal_model *model, size_t index);

/* Puts the poles in order of rising frequency. */
void modal_model_sort(struct modal_model *model);

#endif

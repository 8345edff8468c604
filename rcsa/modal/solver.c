#include "rcsa/modal/solver.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "rcsa/base/units.h"

enum {
	MOVES_MAX = 2 * POLES_MAX, /* the logarithms of each frequency and damping */
	SIZE = 2 * POLES_MAX + RESIDUAL_TERMS + MOVES_MAX + 1,
};

/* This share of the diagonal is added to it, so that two poles may coincide. */
#define RIDGE 1e-11
#define DAMPING_MAX 0.5
/* The sharpest resonance that a grid can show: its decay rate as a share of the step. */
#define SHARPEST 0.2
/* A real mode outside the band has at least this damping for each share of the edge's frequency
 * that it lies beyond. Only its skirt is seen, and a sharp peak invented there would predict
 * chatter. */
#define DAMPING_ABOVE 0.25
#define DAMPING_BELOW 2.0
#define STEPS_MAX 25
#define RESTRAINT_FIRST 1e-3
#define RESTRAINT_MAX 1e4

struct modal_solver {
	const struct modal_samples *samples;
	double gram[SIZE * SIZE];
	double normal[MOVES_MAX * MOVES_MAX], downhill[MOVES_MAX];
	double complex columns[]; /* SIZE of them, each with one value a bin */
};

struct modal_solver *modal_solver_create(const struct modal_samples *samples, struct error *err)
{
	struct modal_solver *solver =
		malloc(sizeof(*solver) + SIZE * samples->count * sizeof(*solver->columns));

	if (solver)
		solver->samples = samples;
	else
		error_no_memory(err);
	return solver;
}

void modal_solver_destroy(struct modal_solver *solver)
{
	free(solver);
}

static size_t terms_per_pole(const struct modal_model *model)
{
	return model->real ? 1 : 2;
}

static size_t term_count(const struct modal_model *model)
{
	return model->count * terms_per_pole(model) + (model->real ? 0 : RESIDUAL_TERMS);
}

/* The linear terms, then if `moves` the derivatives by each pole, then the response. */
static void fill_row(const struct modal_model *model, const struct modal_bin *bin, size_t response,
		     bool moves, double complex *row, size_t stride)
{
	double complex *move = row + term_count(model) * stride;
	double weight = bin->weight[response];

	for (const struct pole *pole = model->pole; pole < model->pole + model->count; pole++) {
		double complex shape = pole_shape(pole, bin->hz);
		double ratio = bin->hz / pole->hz;

		row[0] = weight * shape;
		if (!model->real)
			row[stride] = weight * ratio * I * shape;
		row += terms_per_pole(model) * stride;
		if (!moves)
			continue;

		double complex common = 2 * ratio * weight *
					pole_numerator(pole, response, bin->hz) * shape * shape;

		move[0] = common * (pole->damping * I - ratio);
		move[stride] = common * -pole->damping * I;
		move += 2 * stride;
	}
	for (enum residual_term term = 0; !model->real && term < RESIDUAL_TERMS; term++)
		row[term * stride] = weight * modal_residual_shape(model, term, bin->hz);
	*move = weight * bin->h[response];
}

/*
 * Forms the columns' inner products and eliminates the linear terms. That leaves their Cholesky
 * factor in the leading block, and in the trailing one the products of what they cannot explain.
 */
static bool eliminate(struct modal_solver *solver, const struct modal_model *model, size_t response,
		      bool moves)
{
	size_t bins = solver->samples->count, terms = term_count(model);
	int lead = (int)terms, rest = moves ? 2 * (int)model->count + 1 : 1, rows = 2 * (int)bins;
	double *gram = solver->gram, *beside = gram + terms * SIZE;

	for (size_t i = 0; i < bins; i++)
		fill_row(model, &solver->samples->bin[i], response, moves, solver->columns + i,
			 bins);
	cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, lead + rest, rows, 1,
		    (const double *)solver->columns, rows, 0, gram, SIZE);
	for (size_t i = 0; i < terms; i++)
		gram[i * SIZE + i] *= 1 + RIDGE;
	if (LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'U', lead, gram, SIZE))
		return false;
	cblas_dtrsm(CblasColMajor, CblasLeft, CblasUpper, CblasTrans, CblasNonUnit, lead, rest, 1,
		    gram, SIZE, beside, SIZE);
	cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, rest, lead, -1, beside, SIZE, 1,
		    beside + terms, SIZE);
	return true;
}

/* `covariance` points at the pole's own block of the inverse of the normal matrix. */
static double worth(const struct pole *pole, size_t response, const double *covariance, bool real)
{
	double a = pole->in_phase[response], b = pole->quadrature[response];

	if (real)
		return a * a / covariance[0];

	double aa = covariance[0], ab = covariance[SIZE], bb = covariance[SIZE + 1];

	return a * a / aa + square(b - a * ab / aa) / (bb - ab * ab / aa);
}

static bool solve_response(struct modal_solver *solver, struct modal_model *model, size_t response)
{
	size_t terms = term_count(model), each = terms_per_pole(model);
	double *gram = solver->gram, *solution = gram + terms * SIZE;

	if (!eliminate(solver, model, response, false))
		return false;
	model->cost += fmax(solution[terms], 0);
	cblas_dtrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, (int)terms, gram, SIZE,
		    solution, 1);
	if (LAPACKE_dpotri(LAPACK_COL_MAJOR, 'U', (int)terms, gram, SIZE))
		return false;
	for (size_t k = 0; k < model->count; k++) {
		struct pole *pole = &model->pole[k];

		pole->in_phase[response] = solution[each * k];
		pole->quadrature[response] = model->real ? 0 : solution[each * k + 1];
		pole->worth += worth(pole, response, gram + each * k * (SIZE + 1), model->real);
	}
	for (size_t term = 0; term < RESIDUAL_TERMS; term++)
		model->residual[response][term] =
			model->real ? 0 : solution[each * model->count + term];
	return true;
}

static double step_near(const struct modal_samples *samples, double hz)
{
	size_t i = 0;

	while (i + 1 < samples->count && samples->bin[i].hz < hz)
		i++;
	return samples->bin[i].step;
}

/* Bounds a pole's frequency and damping to what the samples can resolve. */
static void confine(const struct modal_samples *samples, struct pole *pole, bool real)
{
	double bottom = modal_bottom_hz(samples), top = modal_top_hz(samples);

	pole->hz = clamp(pole->hz, bottom / POLE_REACH, top * POLE_REACH);

	double least = SHARPEST * step_near(samples, pole->hz) / pole->hz;

	if (real)
		least = fmax(least, fmax(DAMPING_ABOVE * (pole->hz / top - 1),
					 DAMPING_BELOW * (1 - pole->hz / bottom)));
	pole->damping = fmin(fmax(pole->damping, least), DAMPING_MAX);
}

void modal_solve(struct modal_solver *solver, struct modal_model *model)
{
	model->bottom_hz = modal_bottom_hz(solver->samples);
	model->top_hz = modal_top_hz(solver->samples);
	model->cost = 0;
	for (size_t k = 0; k < model->count; k++) {
		confine(solver->samples, &model->pole[k], model->real);
		model->pole[k].worth = 0;
	}
	for (size_t r = 0; r < solver->samples->responses; r++)
		if (!solve_response(solver, model, r))
			model->cost = INFINITY;
}

static double *moved_value(struct pole *pole, size_t move)
{
	return move % 2 ? &pole->damping : &pole->hz;
}

/* Whether a bound stops this unknown from going downhill. */
static bool is_pinned(const struct modal_solver *solver, const struct modal_model *model,
		      size_t move)
{
	struct pole pole = model->pole[move / 2];
	double *value = moved_value(&pole, move), before = *value;

	*value *= solver->downhill[move] > 0 ? 1.001 : 0.999;
	confine(solver->samples, &pole, model->real);
	return *value == before;
}

static bool linearise(struct modal_solver *solver, const struct modal_model *model)
{
	size_t moves = 2 * model->count;
	const double *block = solver->gram + term_count(model) * (SIZE + 1);

	memset(solver->normal, 0, sizeof(solver->normal));
	memset(solver->downhill, 0, sizeof(solver->downhill));
	for (size_t r = 0; r < solver->samples->responses; r++) {
		if (!eliminate(solver, model, r, true))
			return false;
		for (size_t column = 0; column < moves; column++) {
			solver->downhill[column] += block[moves * SIZE + column];
			for (size_t row = 0; row <= column; row++)
				solver->normal[column * MOVES_MAX + row] +=
					block[column * SIZE + row];
		}
	}
	for (size_t move = 0; move < moves; move++) {
		if (!is_pinned(solver, model, move))
			continue;
		solver->downhill[move] = 0;
		for (size_t other = 0; other < moves; other++) {
			solver->normal[move * MOVES_MAX + other] = other == move;
			solver->normal[other * MOVES_MAX + move] = other == move;
		}
	}
	return true;
}

/*
 * The Levenberg-Marquardt penalty is on each move as a share of the pole's own width, scaled by the
 * present cost. So a weak pole, which hardly affects the cost, cannot move far.
 */
static void try_step(struct modal_solver *solver, struct modal_model *model, double restraint)
{
	size_t moves = 2 * model->count;
	double *matrix = solver->gram, step[MOVES_MAX];

	memcpy(matrix, solver->normal, sizeof(solver->normal));
	memcpy(step, solver->downhill, sizeof(step));
	for (size_t move = 0; move < moves; move++) {
		double width = move % 2 ? 1 : model->pole[move / 2].damping;

		matrix[move * (MOVES_MAX + 1)] += restraint * model->cost / square(width);
	}
	if (LAPACKE_dposv(LAPACK_COL_MAJOR, 'U', (int)moves, 1, matrix, MOVES_MAX, step,
			  MOVES_MAX)) {
		model->cost = INFINITY;
		return;
	}
	for (size_t move = 0; move < moves; move++)
		*moved_value(&model->pole[move / 2], move) *= exp(clamp(step[move], -1, 1));
	modal_solve(solver, model);
}

void modal_refine(struct modal_solver *solver, struct modal_model *model, double gain)
{
	double restraint = RESTRAINT_FIRST;

	modal_solve(solver, model);
	for (int step = 0; step < STEPS_MAX && model->count && isfinite(model->cost); step++) {
		struct modal_model trial;

		if (!linearise(solver, model))
			return;
		for (;;) {
			trial = *model;
			try_step(solver, &trial, restraint);
			if (trial.cost < model->cost)
				break;
			restraint *= 10;
			if (restraint > RESTRAINT_MAX)
				return;
		}

		bool settled = model->cost - trial.cost < gain;

		*model = trial;
		if (settled)
			return;
		restraint /= 10;
	}
}

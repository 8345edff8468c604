/*
 * Weighted least squares of a modal model to samples. Residues and residual terms are linear, and
 * solved exactly. Poles move by Levenberg-Marquardt steps with the linear part projected out
 * (variable projection, with Kaufman's Jacobian).
 */
#ifndef RCSA_MODAL_SOLVER_H
#define RCSA_MODAL_SOLVER_H

#include "rcsa/modal/model.h"

/* The highest pole, as a multiple of the top of the band. */
#define POLE_REACH 2.0

struct modal_solver;

/* `samples` must outlive it, and may lose bins meanwhile. */
struct modal_solver *modal_solver_create(const struct modal_samples *samples, struct error *err);
void modal_solver_destroy(struct modal_solver *solver);

/*
 * Solves for the residues and residual terms, with the poles fixed. The cost is infinite if the
 * equations cannot be solved.
 */
void modal_solve(struct modal_solver *solver, struct modal_model *model);

/* Moves the poles too, until a step lowers the cost by less than `gain`. */
void modal_refine(struct modal_solver *solver, struct modal_model *model, double gain);

#endif

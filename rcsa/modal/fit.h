/* Turns a direct response, measured or predicted, into modes. It needs no starting guess. */
#ifndef RCSA_MODAL_FIT_H
#define RCSA_MODAL_FIT_H

#include "rcsa/base/error.h"
#include "rcsa/response/dynamics.h"
#include "rcsa/response/frf.h"
#include "rcsa/response/modes.h"

/* Past this misfit, stability limits from the modes can be a fifth off: use the response. */
#define MODAL_MISFIT_TRUSTED 0.15

/*
 * Finds as few modes as describe `frf`, by rising frequency, each with positive stiffness and
 * damping. The last may lie above the band, where it stands for the compliance of all the modes
 * there. `misfit` is the root-mean-square difference from the response over the response's own,
 * in the band that was fitted: near 0 for a clean response, and 1 when nothing is explained.
 * Fails when there is no resonance to fit.
 */
int modal_fit(const struct frf *frf, struct modes *modes, double *misfit, struct error *err);

/* Fills the modes from the responses, for each axis where a fit can be trusted. */
void modal_fit_dynamics(struct dynamics *dynamics);

#endif

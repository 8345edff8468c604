/* Chooses a model's poles: those that explain more than noise could, and no others. */
#ifndef RCSA_MODAL_POLES_H
#define RCSA_MODAL_POLES_H

#include "rcsa/modal/model.h"

/*
 * Starts from the stable poles of LSCF, refines them, drops the insignificant ones, and adds any
 * that the remainder still shows. A pole is insignificant if it explains less than `detail` of the
 * responses' weighted RMS. The model has complex residues and residual terms, and may have no
 * poles.
 */
int modal_identify(const struct modal_samples *samples, double detail, struct modal_model *model,
		   struct error *err);

/*
 * Drops the last of the integration drift near 0 Hz, which a model with no mass line would follow.
 */
void modal_drop_mass_line(struct modal_samples *samples, const struct modal_model *model);

/* Turns an identified model of a direct response into real modes of positive compliance. */
int modal_make_real(const struct modal_samples *samples, double detail, struct modal_model *model,
		    struct error *err);

/* The root-mean-square error over the band, as a share of the responses' own. */
double modal_misfit(const struct modal_samples *samples, const struct modal_model *model);

#endif

/*
 * The least-squares complex frequency-domain estimator (LSCF): responses as ratios of real
 * polynomials in exp(-iwT) with one denominator, solved at rising orders. With its highest
 * coefficient fixed at 1, the roots that only fit noise come out unstable. The rest are followed
 * from order to order, as on a stabilisation diagram.
 */
#ifndef RCSA_MODAL_LSCF_H
#define RCSA_MODAL_LSCF_H

#include "rcsa/modal/model.h"

/*
 * Gives `model` the frequency and damping of the poles that are stable across orders, steadiest
 * first.
 */
int lscf_stable_poles(const struct modal_samples *samples, struct modal_model *model,
		      struct error *err);

#endif

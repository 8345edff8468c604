/* The spindle with the artifact in it: modes of H and L at the tip, which share their poles. */
#ifndef RCSA_SPINDLE_ARTIFACT_MODES_H
#define RCSA_SPINDLE_ARTIFACT_MODES_H

#include "rcsa/modal/model.h"
#include "rcsa/spindle/spindle.h"

/* No mode that a tap test reaches has a node nearer the tip than this share of the artifact. */
#define NEAREST_NODE 0.15

struct artifact_modes {
	const struct beam *artifact;
	double length, reach; /* of the artifact and of its taps, m */
	struct modal_model model;
	double unit;   /* of the model, m/N */
	double misfit; /* see modal_misfit() */
};

/* The tip's motion and rotation under a force there: H in m/N and L in rad/N. */
struct motion {
	double complex h, l;
};

/* Fills `model` and what follows it from the result of taps_tip_motion(). */
int artifact_modes_identify(struct artifact_modes *artifact_modes, const struct frf motion[2],
			    struct error *err);

/* Returns the fitted H and L, without the mass line, which is mostly the sensor's drift. */
struct motion artifact_modes_motion(const struct artifact_modes *artifact_modes, double hz);

/* One pole's residues, as pole_residue() gives them. */
struct motion artifact_modes_residue(const struct artifact_modes *artifact_modes,
				     const struct pole *pole);

/*
 * The spindle by the method of Brecher et al. (2016). A mode's residues have rank one, so that in
 * P is L^2 / H. The modes are summed at the tip, and the artifact is taken off by inverse coupling.
 */
struct receptance artifact_modes_spindle_at(const struct artifact_modes *artifact_modes, double hz);

#endif

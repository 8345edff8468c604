/* Finds the joint that makes an assembly's predicted tool point match a tap test of it. */
#ifndef RCSA_COUPLING_JOINT_FIT_H
#define RCSA_COUPLING_JOINT_FIT_H

#include "rcsa/assembly/assembly.h"

enum joint_form {
	JOINT_DIAGONAL, /* two springs and two dampers (Schmitz and Burns) */
	JOINT_FULL,     /* springs and dampers with cross terms (Bediz et al.) */
};

/* Reasons not to trust a fit. */
enum joint_doubt {
	DOUBT_MISFIT = 1 << 0,    /* the curves differ widely */
	DOUBT_PEAK = 1 << 1,      /* the dominant peak is missed in frequency or in size */
	DOUBT_STIFFER = 1 << 2,   /* the tap is stiffer than even a rigid joint allows */
	DOUBT_LOOSE = 1 << 3,     /* The joint is more flexible than the whole tool. */
	DOUBT_BAND_EDGE = 1 << 4, /* the largest response is at an end of the band, not at a peak */
	DOUBT_INVERTED = 1 << 5,  /* the tap's phase leads, which no direct response does */
	DOUBT_OVERHANG = 1 << 6,  /* the tap is fitted far better at another overhang */
};

struct joint_fit {
	struct joint joint;
	double from_hz, to_hz; /* the band that the tap and the support share */

	/*
	 * The misfit is the RMS difference from the tap test over the test's own RMS: 0 is perfect,
	 * and 1 useless.
	 */
	double misfit;
	double rigid_misfit; /* This is the misfit with no joint. */
	struct peak measured, predicted;
	unsigned doubts;                       /* enum joint_doubt */
	double better_overhang, better_misfit; /* with DOUBT_OVERHANG only */
};

/*
 * Needs no starting guess: a global search on the magnitude finds the basin, and
 * Levenberg-Marquardt least squares on the complex response finishes. `overhang` is the tap's, in
 * m.
 */
int joint_fit(const struct assembly *assembly, double overhang, const struct support *support,
	      const struct frf *tap, enum joint_form form, struct joint_fit *fit,
	      struct error *err);

/* Compares the assembly as it stands, with no joint, with a tap test: a check of a shrink fit. */
int joint_fit_none(const struct assembly *assembly, double overhang, const struct support *support,
		   const struct frf *tap, struct joint_fit *fit, struct error *err);

#endif

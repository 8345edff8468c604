/*
 * Receptance coupling: the response at the point of a cutter in a holder on a support.
 *
 * With holder sections, the support is the spindle's face: three-component coupling. With none,
 * it is the measured nose of the holder itself: the two-component coupling of Schmitz and Burns.
 */
#ifndef RCSA_COUPLING_COUPLING_H
#define RCSA_COUPLING_COUPLING_H

#include "rcsa/assembly/assembly.h"

/* Refuses an assembly whose geometry or shrink fit is impossible at `overhang` m, and says why. */
int coupling_check(const struct assembly *assembly, double overhang, struct error *err);

/* Gives the overhangs in m that both the geometry and any shrink fit allow. */
void coupling_overhangs(const struct assembly *assembly, double *shortest, double *longest);

/* Computes both sides of the joint at the support's frequencies. */
int coupling_split(const struct assembly *assembly, double overhang, const struct support *support,
		   struct split *split, struct error *err);
void split_release(struct split *split);

/* Receptance at the tool point in m/N. */
double complex sides_join(const struct sides *sides, const struct joint *joint);

/*
 * Computes the tool point's response at the support's frequencies. Fails unless every value is
 * finite.
 */
int coupling_response(const struct assembly *assembly, double overhang,
		      const struct support *support, const struct joint *joint, struct frf *frf,
		      struct error *err);

#endif

/*
 * A cutter in a holder on a support, and the response at its point.
 *
 * With holder sections, the support is the spindle's face: three-component coupling. With none,
 * it is the measured nose of the holder itself: the two-component coupling of Schmitz and Burns.
 */
#ifndef RCSA_ASSEMBLY_ASSEMBLY_H
#define RCSA_ASSEMBLY_ASSEMBLY_H

#include "rcsa/assembly/joint.h"
#include "rcsa/assembly/support.h"
#include "rcsa/beam/cutter.h"
#include "rcsa/fluted/flutes.h"

#define HOLDER_SECTIONS_MAX 64

struct assembly {
	struct cutter cutter;
	const struct flutes *flutes; /* the cutter's, in 3-D; NULL to take them as a beam */
	size_t holder_count;
	struct section holder[HOLDER_SECTIONS_MAX]; /* from the spindle's face, without a core */
	enum beam_theory theory;
	const struct shrink_fit
		*shrink; /* rcsa/shrink/shrink.h; NULL fixes the shank in the bore */
};

/* Refuses, by name, an assembly that cannot be put together at this overhang in m. */
int assembly_check(const struct assembly *assembly, double overhang, struct error *err);

/* How far in m the shank can go into the holder. */
double assembly_bore_depth(const struct assembly *assembly);

/* The overhangs in m between which the shank fits the bore and is gripped safely. */
void assembly_overhangs(const struct assembly *assembly, double *shortest, double *longest);

/* The two sides of the joint at one frequency. */
struct sides {
	double hz;
	struct ends tool;       /* the overhanging part, free-free */
	struct receptance nose; /* the holder on its support, with the shank in its bore */
};

/* An assembly cut at its joint, so that many joints can be tried at little cost. */
struct split {
	size_t count;
	struct sides *at;
};

/* At the support's frequencies. */
int assembly_split(const struct assembly *assembly, double overhang, const struct support *support,
		   struct split *split, struct error *err);
void split_release(struct split *split);

/* Receptance at the tool point in m/N. */
double complex sides_join(const struct sides *sides, const struct joint *joint);

/* The tool point at the support's frequencies. Every value is finite, or it fails. */
int assembly_response(const struct assembly *assembly, double overhang,
		      const struct support *support, const struct joint *joint, struct frf *frf,
		      struct error *err);

#endif

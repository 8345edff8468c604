/* The geometry of a cutter in a holder, and the two sides of the joint between them. */
#ifndef RCSA_ASSEMBLY_ASSEMBLY_H
#define RCSA_ASSEMBLY_ASSEMBLY_H

#include "rcsa/assembly/joint.h"
#include "rcsa/assembly/support.h"
#include "rcsa/beam/cutter.h"
#include "rcsa/fluted/flutes.h"

#define HOLDER_SECTIONS_MAX 64

struct assembly {
	struct cutter cutter;
	const struct flutes *flutes; /* With NULL, the flutes are a beam and not a 3-D model. */
	size_t holder_count;
	struct section holder[HOLDER_SECTIONS_MAX]; /* from the spindle's face, without a core */
	enum beam_theory theory;
	const struct shrink_fit *shrink; /* With NULL, the shank is fixed in the bore. */
};

/* Refuses parts whose sizes do not go together at this overhang in m, and names them. */
int assembly_check(const struct assembly *assembly, double overhang, struct error *err);

/* How far in m the shank can go into the holder. */
double assembly_bore_depth(const struct assembly *assembly);

/*
 * Gives the overhangs in m between which the shank fits the bore and is gripped safely. If there
 * are none, `*longest` is below `*shortest`.
 */
void assembly_overhangs(const struct assembly *assembly, double *shortest, double *longest);

/*
 * Lists the holder's sections, with the shank fixed in the last of its bore, and returns their
 * number. For a shrink fit, the part that holds the shank is left out.
 */
size_t assembly_holder_sections(const struct assembly *assembly, double overhang,
				struct section sections[HOLDER_SECTIONS_MAX + 1]);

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

#endif

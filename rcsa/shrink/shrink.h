/*
 * A shrink fit that couples the shank to the holder at many points (Powell et al.), in place of a
 * rigid shank and a joint at the nose. Each function takes an assembly whose `shrink` is set.
 */
#ifndef RCSA_SHRINK_SHRINK_H
#define RCSA_SHRINK_SHRINK_H

#include "rcsa/shrink/contact.h"

#define SHRINK_POINTS_MAX 1000

struct shrink_fit {
	int points;             /* from 2 */
	struct profile table;   /* The user gives this, or leaves it empty. */
	struct contact contact; /* With an empty table, the profile is computed from this. */
};

/* Refuses a fit that is impossible at any overhang, and says why. */
int shrink_check(const struct assembly *assembly, struct error *err);

/* Refuses a fit that is impossible at this overhang in m, which assembly_check() has passed. */
int shrink_check_at(const struct assembly *assembly, double overhang, struct error *err);

/* Narrows a range of overhangs in m to where a lead-in and the table's length allow. */
void shrink_overhangs(const struct assembly *assembly, double *shortest, double *longest);

/* The computed profile at that overhang, or a copy of the table. The caller releases it. */
int shrink_profile(const struct assembly *assembly, double overhang, struct profile *profile,
		   struct error *err);

/*
 * Replaces each `nose`, which is the holder's receptance at the shank's end, with the shank's
 * receptance at the holder's nose.
 */
int shrink_couple(const struct assembly *assembly, double overhang, struct split *split,
		  struct error *err);

#endif

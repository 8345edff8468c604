/* The part of a holder that a shank sits in. Depths are in m, from the nose into the bore. */
#ifndef RCSA_SHRINK_SEAT_H
#define RCSA_SHRINK_SEAT_H

#include <stdbool.h>

#include "rcsa/assembly/assembly.h"

/* This is the part of the seat that lies in one section of the holder. */
struct seat_part {
	double from, to;
	struct section hub; /* turned round, so that it starts at `from` */
	size_t number;      /* of the holder section, from 1 */
	bool grips;         /* When false, its bore is a relief, clear of the shank. */
};

struct seat {
	struct section shank; /* as long as the seat is deep */
	enum beam_theory theory;
	double from, to; /* the fit, from first contact to last. Both 0 if there is none */
	size_t count;
	struct seat_part parts[HOLDER_SECTIONS_MAX]; /* from the nose */
};

/* Finds the seat with `inserted` m of shank in the holder, or as much of it as the bore takes. */
void seat_find(struct seat *seat, const struct assembly *assembly, double inserted);

/* The share of a part that lies before `depth`. */
static inline double seat_part_share(const struct seat_part *part, double depth)
{
	return (depth - part->from) / (part->to - part->from);
}

/*
 * The depth of one of `count` points, the first at `from` and the last at `to`. They are
 * Chebyshev's, which crowd towards the ends, where a fit passes on most of its load.
 */
double seat_point(double from, double to, size_t index, size_t count);

#endif

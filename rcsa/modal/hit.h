/* Finds the hammer's hits in a record of force, and judges each. */
#ifndef RCSA_MODAL_HIT_H
#define RCSA_MODAL_HIT_H

#include <stdbool.h>
#include <stddef.h>

/* A record may be in any units, and have any offset. The force may point either way. */
struct hammer_record {
	size_t count;
	double *force, *response;
};

enum hit_fault {
	HIT_CLEAN,
	HIT_DOUBLE,
	HIT_CLIPPED,
	HIT_CUT_SHORT, /* by the record's start or end, or by the next hit */
};

struct hit {
	const double *force, *response; /* from a little before the pulse */
	size_t pulse_end;               /* samples from there to the end of the last contact */
	size_t room;                    /* samples to the next hit, or the record's end */
	double rest;                    /* the force's offset */
	double seconds;                 /* of the peak, from the record's start */
	enum hit_fault fault;
	bool used;
};

/* Returns how many hits there are, and writes the first `capacity` of them. */
size_t hit_find_all(const struct hammer_record *record, double rate, struct hit *hits,
		    size_t capacity);

#endif

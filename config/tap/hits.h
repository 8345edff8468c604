/* Raw hammer hits on their way from any form of file to a response. */
#ifndef CONFIG_TAP_HITS_H
#define CONFIG_TAP_HITS_H

#include "config/tap/job.h"
#include "rcsa/modal/hammer.h"

struct hits {
	double rate;                           /* samples a second */
	struct unit force_unit, response_unit; /* as recorded; a scale of 0 if unknown */
	size_t count;
	struct hammer_record *records;
};

/* Adds a record of `samples`, for the caller to fill. */
struct hammer_record *hits_add(struct tap_job *job, struct hits *hits, size_t samples);

/* Leaves the response, its coherence, its unit and any notes in the job. */
int hits_estimate(struct tap_job *job, const struct hits *hits);

void hits_release(struct hits *hits);

#endif

/*
 * What a report keeps of a recording while it is analysed, in constant memory. Time is cut into
 * columns, and when those run out, neighbouring pairs are merged. A column keeps extremes and not
 * means, so that one second of chatter still shows among hours.
 */
#ifndef DAEMON_CHATTERCTL_REPORT_DIGEST_H
#define DAEMON_CHATTERCTL_REPORT_DIGEST_H

#include "daemon/chatterctl/report/excerpt.h"

#define DIGEST_COLUMNS 1600 /* Even after a merge, there is a column for each pixel. */

struct column {
	float power[SPECTRUM_BINS];
	double rpm; /* the last known; 0 if none is */
	int teeth;
	double variance_ratio;
	bool chatter;
	bool sampled;
	float low, high; /* of the once-per-revolution samples */
};

struct digest {
	double column_s, bin_hz;
	size_t column_count, bin_count;
	double level;  /* the greatest RMS; full scale is 1 */
	bool drifting; /* some samples were taken without a tach */
	struct excerpts excerpts;
	struct column columns[DIGEST_COLUMNS];
};

struct digester;

/* `request` must outlive the digester. */
struct digester *digester_create(const struct analysis_request *request, struct error *err);
void digester_destroy(struct digester *digester);

void digester_hear(struct digester *digester, const struct block *block, size_t axes,
		   const struct verdict *verdict);

/*
 * Call this after the last block. The result lasts as long as the digester, and is NULL on a
 * failure.
 */
const struct digest *digester_finish(struct digester *digester, struct error *err);

#endif

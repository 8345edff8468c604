/*
 * Follows the strongest lines off the harmonics from frame to frame, and keeps a record of each for
 * as long as it holds its pitch. points.h judges the record. Each span has its own line-up.
 */
#ifndef DAEMON_DETECT_EVIDENCE_TRACKS_H
#define DAEMON_DETECT_EVIDENCE_TRACKS_H

#include "daemon/detect/evidence/in_cut.h"
#include "daemon/detect/evidence/sidebands.h"
#include "daemon/detect/signal/window.h"

#define PEAK_TRACKS 3
#define OBSERVATIONS 7

struct observation {
	struct spectral_peak peak;
	struct sideband_score sidebands;
	double error_bins;
	double size;  /* the family's power over that of the harmonics */
	double share; /* and in all the rest */
	bool spaced_by_teeth;
	bool idling; /* the harmonics are at the level known from out of the cut */
};

struct peak_track {
	double rise;            /* the most that its power has grown within a few windows */
	double harmonic_growth; /* and that of the harmonics meanwhile */

	size_t count;
	struct observation observation[OBSERVATIONS]; /* in successive frames, the latest first */
};

/* All zeros has seen nothing. */
struct track_set {
	struct peak_track track[PEAK_TRACKS];
};

/* Returns the chatter's line, valid until the next call, or NULL. */
const struct spectral_peak *track_set_update(struct track_set *tracks, const struct window *window,
					     const struct in_cut *in_cut, double sensitivity);

/* Whether the strongest line off the harmonics has lately had some family, and outweighs them. */
bool track_set_is_suspicious(const struct track_set *tracks);

#endif

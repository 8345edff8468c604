/*
 * Follows the strongest asynchronous peaks from window to window, for as long as each holds its
 * frequency. Each span has its own set of tracks.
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
	double size;  /* This is the power of peak and sidebands over that of the harmonics. */
	double share; /* They have this share of the asynchronous power. */
	bool spaced_by_teeth;
	bool idling; /* The harmonics are at their out-of-cut level. */
};

struct peak_track {
	double rise; /* The peak's power has grown by at most this factor within a few windows. */
	/* The spindle harmonics grew by this factor as the peak appeared. */
	double harmonic_growth;

	size_t count;
	struct observation observation[OBSERVATIONS]; /* The latest window comes first. */
};

/* All zeros is the initial state. The strongest track comes first; an unused one has no count. */
struct track_set {
	struct peak_track track[PEAK_TRACKS];
};

/* Call this for each window of the set's span. */
void track_set_update(struct track_set *tracks, const struct window *window,
		      const struct in_cut *in_cut);

/* Returns whether the strongest track has lately had sidebands and outweighed the harmonics. */
bool track_set_is_suspicious(const struct track_set *tracks);

#endif

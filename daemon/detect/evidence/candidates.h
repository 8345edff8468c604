/* Picks the few lines of a window that might be chatter. The classifier then judges each. */
#ifndef DAEMON_DETECT_EVIDENCE_CANDIDATES_H
#define DAEMON_DETECT_EVIDENCE_CANDIDATES_H

#include "daemon/detect/evidence/bands.h"

#define CANDIDATES_MAX 6

enum candidate_kind {
	CANDIDATE_LINE,       /* It is a peak off the spindle's harmonics. */
	CANDIDATE_BACKGROUND, /* It is such a peak, and seems to have been there in the air. */
	CANDIDATE_HARMONIC,   /* It is on a harmonic, as period-2 chatter is with even teeth. */
	CANDIDATE_HUMP,       /* It is a band with no one peak. */
};

struct candidate {
	enum candidate_kind kind;
	struct spectral_peak peak;
	const struct spectral_peak
		*listed; /* This is the window's own entry, or NULL for a hump. */
};

/* Returns how many it picked. `teeth` may be 0, and `bands` is NULL except in a medium window. */
size_t candidates_pick(const struct window *window, const struct bands *bands, int teeth,
		       struct candidate candidates[CANDIDATES_MAX]);

#endif

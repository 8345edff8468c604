/* The feature vector of a peak track, from which the classifier tells chatter from other sound. */
#ifndef DAEMON_DETECT_EVIDENCE_FEATURES_H
#define DAEMON_DETECT_EVIDENCE_FEATURES_H

#include "daemon/detect/evidence/tracks.h"

/* Features are in dB, unless their comment gives another unit. */
enum feature {
	FEATURE_SIDEBANDS, /* This is ln(1 + the mean log-likelihood ratio of the sidebands). */
	FEATURE_LEAD,      /* That ratio exceeds a plain harmonic series' by this much. */
	FEATURE_TEETH,     /* This is 1 if the known tooth count spaces the sidebands. */
	FEATURE_FREQUENCY, /* The peak's frequency is this far above that of speech. */
	FEATURE_SIZE,      /* Peak and sidebands are this far above all the harmonics. */
	FEATURE_HEIGHT,    /* The peak is this far above the noise beside it. */
	FEATURE_SHARE,     /* Peak and sidebands have this share of the asynchronous power. */
	FEATURE_PURITY,    /* A bin is this much wider than the error in the frequency. */
	FEATURE_RISE,      /* The peak has grown by this much since it appeared. */
	FEATURE_HARMONIC_GROWTH, /* The spindle harmonics grew by this much meanwhile. */
	FEATURE_GROWING,         /* The peak grew by this much within these windows. */
	FEATURE_FADING, /* The peak has fallen by this much, as after an entry or a knock. */
	FEATURES
};

struct features {
	double value[FEATURES]; /* The decibels of a zero ratio are -HUGE_VAL. */
};

/*
 * Computes the features over the track's latest `windows` observations, which it must have.
 * Returns false, and leaves `features` alone, if those observations rule chatter out.
 */
bool features_of(const struct peak_track *track, enum span span, size_t windows,
		 struct features *features);

#endif

/* Decides whether a peak track is chatter, by a linear score of its clamped features. */
#ifndef DAEMON_DETECT_CLASSIFIER_H
#define DAEMON_DETECT_CLASSIFIER_H

#include "daemon/detect/evidence/tracks.h"

/*
 * Returns the chatter's peak in `window`, or NULL. `tracks` must just have been updated with that
 * window. A `sensitivity` of 1 is normal.
 */
const struct spectral_peak *classify_tracks(const struct track_set *tracks,
					    const struct window *window, double sensitivity);

#endif

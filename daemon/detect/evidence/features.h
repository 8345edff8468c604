/*
 * The case against a suspect, as a sum of points. Each clue is kept within a range, so that none
 * convicts alone. The weights are rounded from a logistic fit to cuts of the simulated
 * mill alone; docs/detection.md names their seeds.
 */
#ifndef DAEMON_DETECT_EVIDENCE_FEATURES_H
#define DAEMON_DETECT_EVIDENCE_FEATURES_H

#include "daemon/detect/evidence/tracks.h"

/* `frame` is that of the suspect's latest sighting. */
bool classify_track(const struct peak_track *track, const struct window *window,
		    double sensitivity);

#endif

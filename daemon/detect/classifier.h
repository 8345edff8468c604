/* The two fitted models: whether a candidate is chatter, and whether the tool is in the cut. */
#ifndef DAEMON_DETECT_CLASSIFIER_H
#define DAEMON_DETECT_CLASSIFIER_H

#include "daemon/detect/evidence/features.h"

/* Returns log-odds over the threshold, so that anything above 0 is enough to raise the flag. */
double classify_chatter(const float feature[FEATURES], double sensitivity);

/* Returns the log-odds that the tool cuts, from a medium window's own features. */
double classify_cutting(const float feature[WINDOW_FEATURES]);

#endif

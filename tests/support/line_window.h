/* Analysis windows made from a list of lines, with no sound behind them. */
#ifndef TESTS_SUPPORT_LINE_WINDOW_H
#define TESTS_SUPPORT_LINE_WINDOW_H

#include "daemon/detect/evidence/machine_survey.h"
#include "daemon/detect/signal/window.h"

#define LINE_WINDOW_HOP_S 0.06

/* Each is a frequency and a power. The strongest comes first. */
#define LINES(...) ((const struct surveyed_line[]){ __VA_ARGS__, { 0, 0 } })

/* Returns a medium window from a tach at a steady speed, with each peak's origin set. */
struct window line_window(double time_s, double spindle_hz, const struct surveyed_line *lines);

/* Lets the profile learn those lines as heard in the air. */
void line_survey(struct machine_profile *profile, double spindle_hz,
		 const struct surveyed_line *lines);

#endif

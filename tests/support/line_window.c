#include "tests/support/line_window.h"

#define BIN_HZ 5.0
#define BINS 1600

struct window line_window(double time_s, double spindle_hz, const struct surveyed_line *lines)
{
	struct window window = { .span = SPAN_MEDIUM,
				 .time_s = time_s,
				 .hop_s = LINE_WINDOW_HOP_S,
				 .spindle_hz = spindle_hz,
				 .spindle_error_hz = 0.01,
				 .exact = true,
				 .settled = true,
				 .spectrum = { .bin_hz = BIN_HZ, .bins = BINS },
				 .peaks.bin_hz = BIN_HZ };

	for (; lines->hz > 0; lines++)
		window.peaks.at[window.peaks.count++] = (struct spectral_peak){
			.hz = lines->hz, .error_hz = 0.1, .power = lines->power, .snr = 1000
		};
	window_sort_lines(&window);
	return window;
}

void line_survey(struct machine_profile *profile, double spindle_hz,
		 const struct surveyed_line *lines)
{
	struct machine_survey survey = { spindle_hz, BIN_HZ, .top_hz = BIN_HZ * BINS };

	for (; lines->hz > 0; lines++)
		survey.at[survey.count++] = *lines;
	machine_survey_apply(&survey, profile);
}

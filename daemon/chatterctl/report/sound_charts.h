/* The plots of a recording. */
#ifndef DAEMON_CHATTERCTL_REPORT_SOUND_CHARTS_H
#define DAEMON_CHATTERCTL_REPORT_SOUND_CHARTS_H

#include "daemon/chatterctl/report/digest.h"
#include "daemon/chatterctl/report/plot.h"

#define SAMPLE_LABEL "Sound (% of full scale)"
#define LEVEL_LABEL "Level (dB of full scale)"
#define FIRST_BIN 2 /* The bins below this hold the microphone's offset. */
#define SHOWN_DB 70 /* Levels are shown down to this far under the loudest line. */

/* These charts cover the whole recording. `top_hz` is the highest frequency shown. */
void chart_spectrogram(struct page *page, const struct digest *digest,
		       const struct analysis *analysis, double top_hz);
void chart_samples(struct page *page, const struct digest *digest, const struct analysis *analysis);
void chart_speed_and_variance(struct page *page, const struct digest *digest,
			      const struct analysis *analysis);

/* The stable excerpt beside the chattering one. */
void chart_excerpts(struct page *page, const struct digest *digest, double top_hz);

#endif

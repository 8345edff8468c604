/* The longest stable cut and the longest chatter in a recording, each at one speed, in detail. */
#ifndef DAEMON_CHATTERCTL_REPORT_EXCERPT_H
#define DAEMON_CHATTERCTL_REPORT_EXCERPT_H

#include "daemon/chatterctl/report/turn_sampler.h"

#define SPECTRUM_BINS 1024
#define EXCERPT_SAMPLES_MAX 1000
#define EXCERPT_SPECTRA_MAX 64

struct spectrum {
	double time_s;              /* of its window's start */
	float power[SPECTRUM_BINS]; /* a sine at full scale is 1 */
};

enum excerpt_kind {
	EXCERPT_STABLE,
	EXCERPT_CHATTER,
	EXCERPT_NEITHER,
};

/* A long excerpt keeps only the samples and spectra at its start. */
struct excerpt {
	double from_s, to_s;
	double rpm;
	double level; /* the greatest RMS; full scale is 1 */
	int teeth;    /* 0 if unknown */
	size_t sample_count, spectrum_count;
	struct turn_sample samples[EXCERPT_SAMPLES_MAX];
	struct spectrum spectra[EXCERPT_SPECTRA_MAX];
};

/* All zeros is the initial state. */
struct excerpts {
	struct excerpt longest[EXCERPT_NEITHER]; /* with no samples if there was none */
	struct excerpt current;
	enum excerpt_kind kind;
};

void excerpts_follow(struct excerpts *excerpts, const struct verdict *verdict);
void excerpts_add_sample(struct excerpts *excerpts, const struct turn_sample *sample);
void excerpts_add_spectrum(struct excerpts *excerpts, const struct spectrum *spectrum);

/* Ends the current excerpt, as when the sound ends. */
void excerpts_close(struct excerpts *excerpts);

#endif

/*
 * A change of speed is also an experiment on the line that was flagged before it. Chatter goes, or
 * moves by up to a few percent. A line that keeps its frequency, its order or its carrier far more
 * exactly, and stays about as loud, is the machine's. The spectrum is asked and not the flag, which
 * may fall or pass to another line at the new speed.
 */
#ifndef DAEMON_DETECT_EVIDENCE_MACHINE_EXPERIMENT_H
#define DAEMON_DETECT_EVIDENCE_MACHINE_EXPERIMENT_H

#include "daemon/detect/evidence/machine_profile.h"
#include "daemon/detect/signal/window.h"

#define SAMPLE_PEAKS 24

/* The strongest peaks off the harmonics, in one medium window at a steady speed. */
struct line_sample {
	double spindle_hz; /* This is 0 in a sample that is not in use. */
	double spindle_error_hz;
	int teeth; /* This is the stated count, or 0. */
	size_t count;
	struct spectral_peak at[SAMPLE_PEAKS];
	size_t suspect; /* The flag stood for this peak. */
};

/* So many windows at the new speed had a line where one law puts it, the latest like this. */
struct law_record {
	int windows;
	struct machine_line line;
};

/* All zeros is the initial state. */
struct machine_experiment {
	double previous_hz;        /* The last medium window had this speed. */
	struct line_sample latest; /* This is the newest steady window. */
	struct line_sample armed;  /* This one awaits a change of speed. */
	double armed_s;
	bool moving;

	struct line_sample before; /* This one is being compared with the windows at `after_hz`. */
	double after_hz;
	int windows;
	bool holding; /* The suspect has kept a law in the newest of them. */
	struct law_record record[SAMPLE_PEAKS][LINE_LAWS];

	unsigned proofs;            /* So many suspects have turned out to be the machine. */
	struct machine_line proved; /* This is the last of them. */
	double proved_from_hz;      /* It was flagged at this speed. */
};

/*
 * Call this for each window that has a speed, with the line that the flag stands for or NULL. A
 * suspect that is the machine goes into the profile, with the other lines that kept a law as well.
 */
void machine_experiment_update(struct machine_experiment *experiment, const struct window *window,
			       const struct spectral_peak *flagged,
			       struct machine_profile *profile);

/* Returns whether the speed has changed, and the suspect may yet turn out to be the machine. */
bool machine_experiment_is_open(const struct machine_experiment *experiment);

#endif

/* A recording, analysed once from front to back by the daemon's own detector. */
#ifndef DAEMON_CHATTERCTL_ANALYSIS_H
#define DAEMON_CHATTERCTL_ANALYSIS_H

#include "daemon/detect/detector.h"
#include "daemon/detect/episode.h"

#define FAULT_KINDS 5 /* the bits of enum sensor_fault */

struct analysis_request {
	const char *path;
	int mic_channel;
	int tach_channel; /* 0 for none */
	enum tach_polarity polarity;
	int pulses_per_rev;
	double sensitivity;
	struct detector_hint hint;

	/* If not NULL, sees every block with its verdict, and the share of the file read so far. */
	void (*observe)(void *context, const struct block *block, const struct verdict *verdict,
			double share);
	void *context;
};

/* A time in one state. Flickers are left with the stretch that they interrupt. */
struct state_span {
	enum cut_state state;
	double from_s, to_s;
	double rpm;         /* the mean; 0 if unknown */
	double limit_share; /* the mean; 0 if unknown */
};

struct analysis {
	double seconds, sample_rate;
	double rpm; /* the mean in the cut, or else out of it */
	int teeth;  /* as given, or as last heard in a cut; 0 if unknown */
	double fault_seconds[FAULT_KINDS];
	char warning[ERROR_TEXT_SIZE]; /* about the file; may be empty */

	size_t episode_count, stretch_count;
	struct episode *episodes;
	struct state_span *stretches;
};

/* Fails when there was nothing to judge: no rotation, or no sound. Release the result either way.
 */
int analysis_run(const struct analysis_request *request, struct analysis *analysis,
		 struct error *err);
void analysis_release(struct analysis *analysis);

#endif

/* What one tool at one overhang has taught. Plain data, which the store keeps between runs. */
#ifndef DAEMON_CONTROL_SELECT_TOOL_HISTORY_H
#define DAEMON_CONTROL_SELECT_TOOL_HISTORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TOOL_HISTORY_TRIALS_MAX 16
#define TOOL_HISTORY_CURES_MAX 8

struct tool_history_key {
	int tool;
	uint64_t tool_hash;
	double overhang; /* m: the CNC's, or else the tool file's, or else 0 */
};

/* How a cut went at one speed. */
struct speed_trial {
	double rpm;        /* measured */
	double depth;      /* m; 0 if unknown */
	double chatter_hz; /* 0 if it was stable */
	bool fresh;        /* from the cut in progress, and so not stored */
};

struct cure {
	double programmed_rpm;
	double percent;
};

/* Both lists run from the oldest to the newest, and forget the oldest when they are full. */
struct tool_history {
	struct tool_history_key key;
	double frequency_scale; /* true over predicted natural frequencies; 0 if unknown */
	size_t trial_count;
	struct speed_trial trials[TOOL_HISTORY_TRIALS_MAX];
	size_t cure_count;
	struct cure cures[TOOL_HISTORY_CURES_MAX];
};

bool tool_history_key_equal(const struct tool_history_key *key,
			    const struct tool_history_key *other);

/* Makes `trial` the newest. One at the same speed and depth goes: this is the later word on it. */
void tool_history_add_trial(struct tool_history *tool_history, const struct speed_trial *trial);

/* Keeps the override that cures this programmed speed; 0 forgets it. */
void tool_history_set_cure(struct tool_history *tool_history, double programmed_rpm,
			   double percent);

/* 0 if there is none. */
double tool_history_cure(const struct tool_history *tool_history, double programmed_rpm);

/* Whether a cut as deep was stable near this speed, and none that is no deeper chattered there. */
bool tool_history_vouches_for(const struct tool_history *tool_history, double rpm, double depth);

/* Puts what `older` knows before what `lesson` does. Values that make no sense are left out. */
void tool_history_merge(struct tool_history *tool_history, const struct tool_history *older);

#endif

/* What the controller did or noticed, as values and as a sentence for the journal. */
#ifndef DAEMON_CONTROL_EVENT_H
#define DAEMON_CONTROL_EVENT_H

#include <stddef.h>

#include "daemon/control/gate.h"
#include "daemon/control/select/advice.h"

enum control_event_kind {
	CONTROL_ADVICE,      /* chatter, and a speed that is only recommended; `why` says why */
	CONTROL_MOVE,        /* chatter, and an override */
	CONTROL_REMEMBERED,  /* an override to the speed that cured this cut before */
	CONTROL_CONFIRMED,   /* the spindle reached the speed, `seconds` after the override */
	CONTROL_CURED,       /* stable, `seconds` after chatter was first flagged */
	CONTROL_FAILED,      /* chatter at the overridden speed too */
	CONTROL_IGNORED,     /* the speed did not change; back to 100 % */
	CONTROL_CLAMPED,     /* the speed settled elsewhere; back to 100 % */
	CONTROL_UNCONFIRMED, /* the speed could not be measured; back to 100 % */
	CONTROL_INTERVENED,  /* someone else changed the speed; back to 100 % */
	CONTROL_RELEASED,    /* back to 100 %; `why` says why */
	CONTROL_INCURABLE,   /* no speed is left to try; `advice` has the deepest stable cut */
	CONTROL_PREDICTED,   /* the programmed speed and depth are predicted to chatter */
	CONTROL_EVENT_KINDS
};

/* Plain data. What does not apply, or is unknown, is 0. */
struct control_event {
	enum control_event_kind kind;
	int tool;        /* -1 with no link to the CNC */
	double overhang; /* m: the CNC's, or else the tool file's */
	double programmed_rpm;
	double rpm;   /* measured */
	double depth; /* m */
	double chatter_hz;
	double variance_ratio;
	struct advice advice; /* the speed recommended, moved to, or left */
	double limit;         /* m, the deepest stable cut at the programmed speed */
	double limit_share;   /* incurable: the share of this depth that is stable at `advice` */
	double seconds;
	int moves; /* so far, without a lasting cure */
	bool feed_hold;
	enum gate_refusal why;
	bool stood_down; /* advice: the gate is open, but the controller has stopped acting */
};

#define CONTROL_SENTENCE_MAX 320

/* Writes one sentence without a full stop, and returns `text`. */
const char *control_event_text(const struct control_event *event, char *text, size_t size);

/* One lower-case word, such as "move", for a structured field. */
const char *control_event_name(enum control_event_kind kind);

#endif

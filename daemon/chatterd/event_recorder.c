#include "daemon/chatterd/event_recorder.h"

#include <stdlib.h>

#include "daemon/chatterd/journal.h"
#include "daemon/store/clips.h"
#include "ipc/os/clock.h"
#include "ipc/os/queue.h"
#include "ipc/os/thread.h"

/* Seconds around a flag: enough for a replay to learn the stable cut, and to hear a move or two. */
#define BEFORE_S 5.0
#define AFTER_S 3.0
#define SHARE_S 2.0 /* a flag this soon after another is well inside the same clip */

#define OPEN_MAX 2 /* AFTER_S over SHARE_S, rounded up */
#define UNWRITTEN_MAX 4

struct request {
	double flag_s, cap_bytes;
	char path[PATH_MAX];
	struct error replay; /* the flags for analyze */
	struct clip *clip;
};

struct event_recorder {
	pthread_t thread;
	struct queue *unwritten;
	struct error complaint; /* the thread's own */
	char latest[PATH_MAX];  /* the event loop's own */

	pthread_mutex_t lock; /* for all below */
	struct pretrigger *pretrigger;
	double time_s;
	size_t open_count;
	struct request open[OPEN_MAX];
};

static void save(struct event_recorder *box, const struct request *request)
{
	struct error err;

	if (clip_save(request->clip, request->path, request->cap_bytes, &err)) {
		journal_complain(&box->complaint, MESSAGE_STORE_FAILED,
				 "the sound cannot be saved, but monitoring goes on: %s", err.text);
		return;
	}
	box->complaint.text[0] = '\0';
	journal_say(MESSAGE_SAVED, (struct fact[]){ { "FILE", .text = request->path }, { 0 } },
		    "the sound is saved; to replay it, analyze %s %s", request->path,
		    request->replay.text);
}

static void *write_clips(void *context)
{
	struct event_recorder *box = context;
	struct request request;

	while (queue_wait(box->unwritten)) {
		if (queue_pop(box->unwritten, &request)) {
			save(box, &request);
			free(request.clip);
		}
	}
	return NULL;
}

struct event_recorder *event_recorder_create(struct error *err)
{
	struct event_recorder *box = calloc(1, sizeof(*box));

	if (box)
		box->unwritten = queue_create(sizeof(struct request), UNWRITTEN_MAX);
	if (!box || !box->unwritten) {
		error_no_memory(err);
	} else if (thread_start(&box->thread, "sound", write_clips, box, err) == 0) {
		mutex_init(&box->lock);
		return box;
	} else {
		queue_destroy(box->unwritten);
	}
	free(box);
	return NULL;
}

void event_recorder_destroy(struct event_recorder *box)
{
	if (!box)
		return;
	queue_close(box->unwritten);
	pthread_join(box->thread, NULL);
	queue_destroy(box->unwritten);
	pretrigger_destroy(box->pretrigger);
	pthread_mutex_destroy(&box->lock);
	free(box);
}

static void cut_oldest(struct event_recorder *box)
{
	struct request *request = &box->open[0];

	request->clip = pretrigger_cut(box->pretrigger, box->time_s - request->flag_s + BEFORE_S);
	if (!request->clip || !queue_push(box->unwritten, request)) {
		free(request->clip);
		journal_say(MESSAGE_STORE_FAILED, NULL, "%s is not saved: the disk is too slow",
			    request->path);
	}
	box->open[0] = box->open[--box->open_count];
}

static void cut_all(struct event_recorder *box)
{
	while (box->open_count)
		cut_oldest(box);
}

static void word_replay(struct error *flags, const struct sensor_options *sensor,
			const struct verdict *verdict, int teeth)
{
	if (verdict->angle == TACH_NONE)
		error_write(flags, "--rpm %.0f", verdict->rpm);
	else
		error_write(flags, "--tach-channel 2");
	if (verdict->angle != TACH_NONE && sensor->pulses_per_rev != 1)
		error_write(flags, "%s --pulses-per-rev %d", flags->text, sensor->pulses_per_rev);
	if (teeth)
		error_write(flags, "%s --teeth %d", flags->text, teeth);
	if (sensor->sensitivity != 1)
		error_write(flags, "%s --sensitivity %g", flags->text, sensor->sensitivity);
}

const char *event_recorder_request(struct event_recorder *box, const struct options *options,
				   const struct verdict *verdict, int tool, int teeth)
{
	struct request request = { .flag_s = verdict->time_s,
				   .cap_bytes = options->sound_cap_bytes };

	if (!options->state[0] || options->sound_cap_bytes == 0)
		return NULL;
	clip_path(request.path, options->state, calendar_s(), tool);
	word_replay(&request.replay, &options->sensor, verdict, teeth);

	pthread_mutex_lock(&box->lock);
	bool shared =
		box->open_count && request.flag_s < box->open[box->open_count - 1].flag_s + SHARE_S;
	bool room = box->pretrigger && box->open_count < OPEN_MAX;

	if (!shared && room)
		box->open[box->open_count++] = request;
	pthread_mutex_unlock(&box->lock);

	if (!shared && room)
		snprintf(box->latest, sizeof(box->latest), "%s", request.path);
	return shared || room ? box->latest : NULL;
}

void event_recorder_rewind(struct event_recorder *box, double sample_rate, enum tach_source tach)
{
	pthread_mutex_lock(&box->lock);
	cut_all(box);
	pretrigger_destroy(box->pretrigger);
	box->pretrigger = pretrigger_create(sample_rate, tach, BEFORE_S + AFTER_S);
	pthread_mutex_unlock(&box->lock);
}

void event_recorder_feed(struct event_recorder *box, const struct block *block, double time_s)
{
	pthread_mutex_lock(&box->lock);
	if (block->gap)
		cut_all(box);
	if (box->pretrigger)
		pretrigger_feed(box->pretrigger, block);
	box->time_s = time_s;
	if (box->open_count && time_s >= box->open[0].flag_s + AFTER_S)
		cut_oldest(box);
	pthread_mutex_unlock(&box->lock);
}

void event_recorder_flush(struct event_recorder *box)
{
	pthread_mutex_lock(&box->lock);
	cut_all(box);
	pthread_mutex_unlock(&box->lock);
}

#include "daemon/chatterd/event_recorder.h"

#include <stdlib.h>

#include "daemon/chatterd/journal.h"
#include "daemon/store/clips.h"
#include "ipc/os/clock.h"
#include "ipc/os/queue.h"
#include "ipc/os/thread.h"

/* A clip spans enough for a replay to learn the stable cut, and to include a move or two. */
#define BEFORE_S 5.0
#define AFTER_S 3.0
#define SHARE_S 2.0 /* A flag this soon after another shares its clip. */

#define OPEN_MAX 2 /* This is AFTER_S over SHARE_S, rounded up. */
#define UNWRITTEN_MAX 4

struct request {
	double flag_s, cap_bytes;
	char path[PATH_MAX];
	struct error replay; /* These flags make `analyze` replay the clip. */
	struct clip *clip;
};

struct event_recorder {
	pthread_t thread;
	struct queue *unwritten;
	struct error complaint; /* Only the writing thread uses this. */
	char latest[PATH_MAX];  /* Only the event loop uses this. */

	pthread_mutex_t lock; /* The lock guards everything below. */
	struct pretrigger *pretrigger;
	double time_s;
	size_t open_count;
	struct request open[OPEN_MAX];
};

static void save(struct event_recorder *recorder, const struct request *request)
{
	struct error err;

	if (clip_save(request->clip, request->path, request->cap_bytes, &err)) {
		journal_complain(&recorder->complaint, MESSAGE_STORE_FAILED,
				 "the sound cannot be saved, but monitoring goes on: %s", err.text);
		return;
	}
	recorder->complaint.text[0] = '\0';
	journal_say(MESSAGE_SAVED, (struct fact[]){ { "FILE", .text = request->path }, { 0 } },
		    "the sound is saved; to replay it, analyze %s %s", request->path,
		    request->replay.text);
}

static void *write_clips(void *context)
{
	struct event_recorder *recorder = context;
	struct request request;

	while (queue_wait(recorder->unwritten)) {
		if (queue_pop(recorder->unwritten, &request)) {
			save(recorder, &request);
			free(request.clip);
		}
	}
	return NULL;
}

struct event_recorder *event_recorder_create(struct error *err)
{
	struct event_recorder *recorder = calloc(1, sizeof(*recorder));

	if (recorder)
		recorder->unwritten = queue_create(sizeof(struct request), UNWRITTEN_MAX);
	if (!recorder || !recorder->unwritten) {
		error_no_memory(err);
	} else if (thread_start(&recorder->thread, "sound", write_clips, recorder, err) == 0) {
		mutex_init(&recorder->lock);
		return recorder;
	} else {
		queue_destroy(recorder->unwritten);
	}
	free(recorder);
	return NULL;
}

void event_recorder_destroy(struct event_recorder *recorder)
{
	if (!recorder)
		return;
	queue_close(recorder->unwritten);
	pthread_join(recorder->thread, NULL);
	queue_destroy(recorder->unwritten);
	pretrigger_destroy(recorder->pretrigger);
	pthread_mutex_destroy(&recorder->lock);
	free(recorder);
}

static void cut_oldest(struct event_recorder *recorder)
{
	struct request *request = &recorder->open[0];

	request->clip =
		pretrigger_cut(recorder->pretrigger, recorder->time_s - request->flag_s + BEFORE_S);
	if (!request->clip || !queue_push(recorder->unwritten, request)) {
		free(request->clip);
		journal_say(MESSAGE_STORE_FAILED, NULL, "%s is not saved: the disk is too slow",
			    request->path);
	}
	recorder->open[0] = recorder->open[--recorder->open_count];
}

static void cut_all(struct event_recorder *recorder)
{
	while (recorder->open_count)
		cut_oldest(recorder);
}

static void write_replay_flags(struct error *flags, const struct sensor_options *sensor,
			       const struct verdict *verdict, int teeth)
{
	int pulses = sensor->pulses_per_rev * (verdict->faults & FAULT_TACH_ECHO ? 2 : 1);

	if (verdict->angle == TACH_NONE)
		error_write(flags, "--rpm %.0f", verdict->rpm);
	else
		error_write(flags, "--tach-channel 2");
	if (verdict->angle != TACH_NONE && pulses != 1)
		error_write(flags, "%s --pulses-per-rev %d", flags->text, pulses);
	if (verdict->angle != TACH_NONE && sensor->tach_ratio != 1)
		error_write(flags, "%s --tach-ratio %.10g", flags->text, sensor->tach_ratio);
	if (teeth)
		error_write(flags, "%s --teeth %d", flags->text, teeth);
	if (sensor->sensitivity != 1)
		error_write(flags, "%s --sensitivity %g", flags->text, sensor->sensitivity);
}

const char *event_recorder_request(struct event_recorder *recorder, const struct options *options,
				   const struct verdict *verdict, int tool, int teeth)
{
	struct request request = { .flag_s = verdict->time_s,
				   .cap_bytes = options->sound_cap_bytes };

	if (!options->state[0] || options->sound_cap_bytes == 0)
		return NULL;
	clip_path(request.path, options->state, calendar_s(), tool);
	write_replay_flags(&request.replay, &options->sensor, verdict, teeth);

	pthread_mutex_lock(&recorder->lock);
	bool shared = recorder->open_count &&
		      request.flag_s < recorder->open[recorder->open_count - 1].flag_s + SHARE_S;
	bool room = recorder->pretrigger && recorder->open_count < OPEN_MAX;

	if (!shared && room)
		recorder->open[recorder->open_count++] = request;
	pthread_mutex_unlock(&recorder->lock);

	if (!shared && room)
		snprintf(recorder->latest, sizeof(recorder->latest), "%s", request.path);
	return shared || room ? recorder->latest : NULL;
}

void event_recorder_rewind(struct event_recorder *recorder, double sample_rate,
			   enum tach_source tach)
{
	pthread_mutex_lock(&recorder->lock);
	cut_all(recorder);
	pretrigger_destroy(recorder->pretrigger);
	recorder->pretrigger = pretrigger_create(sample_rate, tach, BEFORE_S + AFTER_S);
	pthread_mutex_unlock(&recorder->lock);
}

void event_recorder_feed(struct event_recorder *recorder, const struct block *block, double time_s)
{
	pthread_mutex_lock(&recorder->lock);
	if (block->gap)
		cut_all(recorder);
	if (recorder->pretrigger)
		pretrigger_feed(recorder->pretrigger, block);
	recorder->time_s = time_s;
	if (recorder->open_count && time_s >= recorder->open[0].flag_s + AFTER_S)
		cut_oldest(recorder);
	pthread_mutex_unlock(&recorder->lock);
}

void event_recorder_flush(struct event_recorder *recorder)
{
	pthread_mutex_lock(&recorder->lock);
	cut_all(recorder);
	pthread_mutex_unlock(&recorder->lock);
}

#include "daemon/chatterd/link.h"

#include <errno.h>
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "daemon/chatterd/journal.h"
#include "ipc/modbus/heartbeat.h"
#include "ipc/os/clock.h"
#include "ipc/os/thread.h"
#include "rcsa/base/memory.h"

#define BEAT_S 0.1      /* The daemon's heartbeat changes at this interval. */
#define RETRY_S 0.2     /* The thread waits this long after a failure. */
#define SHUTDOWN_S 0.5  /* On stopping, 100 % is retried, or served to pollers, for this long. */
#define SLOW_POLL_S 1.2 /* A CNC may poll as seldom as its heartbeat changes: once a second. */
#define REFUSAL_REPORT_S 5.0 /* Refused requests are logged at most this often. */
#define SLACK_S 20.0 /* A round may take this long if a name server or every request times out. */
#define COMPLAINTS_MAX 8

/*
 * The last few lines are kept, as causes alternate: a CNC that is off times out, then has no route.
 */
struct complaints {
	size_t count;
	struct error said[COMPLAINTS_MAX];
};

struct link {
	struct link_options options;
	char name[320];
	struct bus *bus;
	struct queue *snapshots;
	pthread_t thread;
	int wake_fd;
	atomic_bool stopping;
	_Atomic double due_s;

	pthread_mutex_t lock;
	struct command_request request;
	bool woken;

	/* Only the link thread uses the rest. */
	struct interlock interlock;
	struct fields fields;
	struct heartbeat heartbeat;
	bool contact, snapshot_pending, up;
	bool write_failed;
	struct cnc_command written;
	uint16_t beats;
	double next_beat_s, quiet_until_s, next_refusal_s;
	struct complaints complaints, refusals;
	double standing_percent; /* The CNC may still hold this override; 0 means none. */
	double withdrawn_s;      /* An override was last replaced by 100 % at this time. */
	bool stranded_logged;
};

static bool has_field(const struct link *link, enum field field)
{
	return link->options.bus.map.field[field].address != REGISTER_ABSENT;
}

static int publish(struct bus *bus, const struct cnc_command *command, uint16_t beats,
		   struct error *err)
{
	struct fields fields;

	fields_clear(&fields);
	fields_from_command(&fields, command, beats);
	return bus_publish(bus, &fields, err);
}

static bool is_new(struct complaints *complaints, const char *text)
{
	for (size_t i = 0; i < complaints->count && i < COMPLAINTS_MAX; i++) {
		if (strcmp(complaints->said[i].text, text) == 0)
			return false;
	}
	error_write(&complaints->said[complaints->count++ % COMPLAINTS_MAX], "%s", text);
	return true;
}

static void complain(struct link *link, const char *why)
{
	link->up = false;
	if (is_new(&link->complaints, why))
		journal_say(MESSAGE_CNC_LOST, NULL, "no CNC, so no overrides (%s): %s", link->name,
			    why);
}

static void log_stranded(struct link *link)
{
	if (link->standing_percent > 0 && !link->stranded_logged)
		journal_say(
			MESSAGE_CNC_LOST,
			(struct fact[]){ { "PERCENT", .value = link->standing_percent }, { 0 } },
			"100 %% cannot be written, so the CNC keeps %g %% until its own heartbeat "
			"timeout",
			link->standing_percent);
	link->stranded_logged = link->standing_percent > 0;
}

/* A write that failed may have been applied all the same. */
static int deliver(struct link *link, const struct cnc_command *command, struct error *err)
{
	int result = publish(link->bus, command, link->beats, err);

	if (command->spindle_percent != 100) {
		link->standing_percent = command->spindle_percent;
	} else if (result == 0 && link->standing_percent > 0) {
		link->withdrawn_s = monotonic_s();
		link->standing_percent = 0;
		link->stranded_logged = false;
	}
	return result;
}

static bool cnc_is_beating(struct link *link, double now_s)
{
	if (!has_field(link, FIELD_CNC_HEARTBEAT))
		return true;

	/*
	 * A heartbeat that expired while this thread was held up is an outage, whatever came since.
	 */
	bool was_beating = now_s < link->heartbeat.good_until_s;
	bool beating = heartbeat_alive(&link->heartbeat, link->fields.value[FIELD_CNC_HEARTBEAT],
				       now_s, link->options.heartbeat_s);

	return beating && was_beating;
}

static void report_health(struct link *link, bool well, double now_s)
{
	if (well && !link->up) {
		journal_say(MESSAGE_CNC_UP, NULL, "the CNC is there (%s)", link->name);
		link->up = true;
		link->complaints.count = 0;
	} else if (!well && (link->up || now_s > link->quiet_until_s)) {
		complain(link,
			 link->contact ? "its heartbeat stands still" : "it has written nothing");
	}
}

/*
 * Derives the CNC's state from the last registers read, and sends any change to the controller. A
 * controller that was stuck, or missed a snapshot, is sent an outage, so that it starts again from
 * 100 %.
 */
static void update_snapshot(struct link *link, const struct command_request *request)
{
	double now_s = monotonic_s();
	struct cnc_state cnc = fields_to_state(&link->fields);
	bool well = cnc_is_beating(link, now_s) && link->contact && !link->write_failed;

	if (!has_field(link, FIELD_TOOL))
		cnc.tool = link->options.tool;
	cnc.alive = well && command_request_is_fresh(request, now_s) && !link->snapshot_pending;
	if (interlock_update(&link->interlock, link->contact, &cnc) || link->snapshot_pending)
		link->snapshot_pending = !queue_push(link->snapshots, &link->interlock.snapshot);
	report_health(link, well, now_s);
}

static void await_heartbeat(struct link *link)
{
	link->heartbeat = (struct heartbeat){ 0 };
	link->quiet_until_s = monotonic_s() + RETRY_S + 2 * link->options.heartbeat_s;
}

static void note_failure(struct link *link, const struct error *err)
{
	complain(link, err->text);
	await_heartbeat(link);
}

static void write_if_due(struct link *link, const struct command_request *request)
{
	double now_s = monotonic_s();
	struct cnc_command command = interlock_command(&link->interlock, request, now_s);
	struct error err;

	if (now_s >= link->next_beat_s) {
		link->beats++;
		link->next_beat_s = now_s + BEAT_S;
	} else if (same_command(&command, &link->written) && !link->write_failed) {
		return;
	}
	link->written = command;
	link->write_failed = deliver(link, &command, &err) != 0;
	if (link->write_failed)
		note_failure(link, &err);
	if (link->write_failed && command.spindle_percent == 100)
		log_stranded(link);
}

static bool read_cnc(struct link *link)
{
	struct error err;
	int fresh = bus_fetch(link->bus, &link->fields, link->wake_fd, &err);

	if (fresh < 0) {
		if (!link->write_failed)
			note_failure(link, &err);
		fields_clear(&link->fields);
	}
	if (fresh)
		link->contact = fresh > 0;
	if (monotonic_s() >= link->next_refusal_s && bus_take_refusal(link->bus, &err) &&
	    is_new(&link->refusals, err.text)) {
		journal_say(MESSAGE_CNC_REFUSED, NULL, "Modbus: refused %s", err.text);
		link->next_refusal_s = monotonic_s() + REFUSAL_REPORT_S;
	}
	return fresh >= 0;
}

static void exchange(struct link *link)
{
	eventfd_t ignored;

	link->due_s = monotonic_s() + SLACK_S;
	pthread_mutex_lock(&link->lock);
	struct command_request request = link->request;

	if (link->woken)
		eventfd_read(link->wake_fd, &ignored);
	link->woken = false;
	pthread_mutex_unlock(&link->lock);

	update_snapshot(link, &request);
	write_if_due(link, &request);
	if (link->write_failed)
		update_snapshot(link, &request);
	if (!read_cnc(link) || link->write_failed) {
		update_snapshot(link, &request);
		readable_before(link->wake_fd, monotonic_s() + RETRY_S);
	}
}

static void release_override(struct link *link)
{
	double deadline_s = monotonic_s() + SHUTDOWN_S;
	bool server = link->options.bus.role == BUS_SERVER;
	struct error err;

	while (deliver(link, &CNC_COMMAND_NEUTRAL, &err)) {
		if (!link->contact && link->standing_percent == 0)
			return;
		if (monotonic_s() > deadline_s) {
			complain(link, err.text);
			log_stranded(link);
			return;
		}
		readable_before(-1, monotonic_s() + link->options.bus.poll_s);
	}
	deadline_s = fmax(deadline_s, link->withdrawn_s + SLOW_POLL_S);
	while (server && link->contact && monotonic_s() < deadline_s &&
	       bus_fetch(link->bus, &link->fields, -1, NULL) >= 0)
		;
}

static void *run(void *context)
{
	struct link *link = context;

	while (!link->stopping)
		exchange(link);
	release_override(link);
	return NULL;
}

static void release(struct link *link)
{
	bus_destroy(link->bus);
	if (link->wake_fd >= 0)
		close(link->wake_fd);
	pthread_mutex_destroy(&link->lock);
	free(link);
}

struct link *link_create(const struct link_options *options, struct queue *snapshots,
			 struct error *err)
{
	struct link *link = allocate(1, sizeof(*link), err);

	if (!link)
		return NULL;
	link->options = *options;
	link->snapshots = snapshots;
	link->due_s = monotonic_s() + SLACK_S;
	await_heartbeat(link);
	bus_describe(&options->bus, link->name, sizeof(link->name));
	fields_clear(&link->fields);
	mutex_init(&link->lock);
	link->wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (link->wake_fd < 0)
		error_write(err, "cannot set up the link thread: %s", strerror(errno));
	else
		link->bus = bus_create(&options->bus, SIDE_DAEMON, err);
	if (link->bus && thread_start(&link->thread, "link", run, link, err) == 0)
		return link;
	release(link);
	return NULL;
}

bool link_stop(struct link *link)
{
	if (!atomic_exchange(&link->stopping, true)) {
		eventfd_write(link->wake_fd, 1);
		pthread_join(link->thread, NULL);
	}
	return link->standing_percent == 0;
}

void link_destroy(struct link *link)
{
	if (!link)
		return;
	link_stop(link);
	release(link);
}

void link_request(struct link *link, const struct command_request *request)
{
	pthread_mutex_lock(&link->lock);
	if (!link->woken && !same_command(&request->command, &link->request.command))
		link->woken = eventfd_write(link->wake_fd, 1) == 0;
	link->request = *request;
	pthread_mutex_unlock(&link->lock);
}

double link_due_s(const struct link *link)
{
	return link->due_s;
}

int link_release_once(const struct link_options *options, struct error *err)
{
	if (options->bus.role != BUS_CLIENT)
		return 0;

	struct bus *bus = bus_create(&options->bus, SIDE_DAEMON, err);
	int result = bus ? publish(bus, &CNC_COMMAND_NEUTRAL, 0, err) : -1;

	bus_destroy(bus);
	return result;
}

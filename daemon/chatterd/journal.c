#include "daemon/chatterd/journal.h"

#include <math.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define SD_JOURNAL_SUPPRESS_LOCATION
#include <systemd/sd-journal.h>

#include "ipc/os/queue.h"
#include "ipc/os/thread.h"

#define ENTRIES_MAX 256
#define FIELDS_MAX 24
#define CLOSE_TIMEOUT_S 2
#define MESSAGE_KEY "MESSAGE="

/* An entry holds fields of the form KEY=value, each ended by a NUL. The sentence is the first. */
struct entry {
	struct timespec time;
	size_t size;
	char fields[2048];
};

static struct {
	struct queue *queue;
	pthread_t thread;
	bool native;
	atomic_uint dropped;
} journal;

/* systemd names the stream that it connected, so a shell inside a unit is not taken for it. */
static bool stderr_is_journal(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	struct stat info;
	char own[48];

	if (!stream || fstat(STDERR_FILENO, &info))
		return false;
	snprintf(own, sizeof(own), "%ju:%ju", (uintmax_t)info.st_dev, (uintmax_t)info.st_ino);
	return strcmp(stream, own) == 0;
}

static bool write_native(struct entry *entry)
{
	struct iovec parts[FIELDS_MAX];
	int count = 0;

	for (size_t at = 0; at < entry->size && count < FIELDS_MAX;
	     at += parts[count++].iov_len + 1)
		parts[count] = (struct iovec){ entry->fields + at, strlen(entry->fields + at) };
	return sd_journal_sendv(parts, count) >= 0;
}

/* This avoids stdio, whose lock a stuck write would still hold when the program exits. */
static void write_plain(const struct entry *entry)
{
	char clock[16] = "";
	struct tm local;

	if (localtime_r(&entry->time.tv_sec, &local))
		strftime(clock, sizeof(clock), "%T", &local);
	dprintf(STDERR_FILENO, "%s.%03ld %s\n", clock, entry->time.tv_nsec / 1000000,
		entry->fields + strlen(MESSAGE_KEY));
}

static void *drain(void *unused)
{
	struct entry entry;

	while (queue_wait(journal.queue)) {
		while (queue_pop(journal.queue, &entry)) {
			if (!journal.native || !write_native(&entry))
				write_plain(&entry);
		}

		unsigned dropped = atomic_exchange(&journal.dropped, 0);

		if (dropped)
			journal_say(MESSAGE_DEGRADED, NULL,
				    "%u lines were lost, because the log was read too slowly",
				    dropped);
	}
	return unused;
}

int journal_open(struct error *err)
{
	journal.native = stderr_is_journal();
	journal.queue = queue_create(sizeof(struct entry), ENTRIES_MAX);
	if (!journal.queue)
		return fail_memory(err);
	return thread_start(&journal.thread, "journal", drain, NULL, err);
}

void journal_close(void)
{
	queue_close(journal.queue);
	if (thread_join_within(journal.thread, CLOSE_TIMEOUT_S))
		queue_destroy(journal.queue);
}

/* A field that does not fit is left out whole. */
static PRINTF_LIKE(2) void add_field(struct entry *entry, const char *format, ...)
{
	size_t room = sizeof(entry->fields) - entry->size;
	va_list args;

	va_start(args, format);

	int length = vsnprintf(entry->fields + entry->size, room, format, args);

	va_end(args);
	if (length >= 0 && (size_t)length < room)
		entry->size += (size_t)length + 1;
}

void journal_say(enum message message, const struct fact *facts, const char *format, ...)
{
	const struct message_kind *kind = &message_kinds[message];
	struct entry entry = { .size = 0 };
	char sentence[1024];
	va_list args;

	va_start(args, format);
	vsnprintf(sentence, sizeof(sentence), format, args);
	va_end(args);

	/* A name from a file must not start a line of its own, or drive the reader's terminal. */
	for (char *at = sentence; *at; at++) {
		if ((unsigned char)*at < ' ')
			*at = ' ';
	}
	clock_gettime(CLOCK_REALTIME, &entry.time);
	add_field(&entry, MESSAGE_KEY "%s", sentence);
	add_field(&entry, "MESSAGE_ID=%s", kind->id);
	add_field(&entry, "PRIORITY=%d", kind->priority);
	add_field(&entry, "SYSLOG_IDENTIFIER=chatterd");
	add_field(&entry, "CHATTERD_EVENT=%s", kind->name);
	for (; facts && facts->name; facts++) {
		if (facts->text)
			add_field(&entry, "CHATTERD_%s=%s", facts->name, facts->text);
		else if (isfinite(facts->value))
			add_field(&entry, "CHATTERD_%s=%.10g", facts->name,
				  round(facts->value * 1000) / 1000);
	}
	if (!queue_push(journal.queue, &entry))
		journal.dropped++;
}

void journal_complain(struct error *last, enum message message, const char *format, ...)
{
	struct error line;
	va_list args;

	va_start(args, format);
	vsnprintf(line.text, sizeof(line.text), format, args);
	va_end(args);
	if (strcmp(line.text, last->text) != 0)
		journal_say(message, NULL, "%s", line.text);
	error_write(last, "%s", line.text);
}

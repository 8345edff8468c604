/* The built daemon in a scratch folder, with the caller as its sound and its CNC. For benches. */
#ifndef TESTS_SUPPORT_LIVE_H
#define TESTS_SUPPORT_LIVE_H

#include <sys/types.h>

#include "acquisition/block.h"
#include "ipc/modbus/bus.h"

#define LIVE_RATE 48000
#define LIVE_RPM 12000
#define LIVE_TEETH 3
#define LIVE_BLOCKS_A_SECOND 200

struct live {
	pid_t pid;
	int fifo;
	struct bus *bus;
	struct fields fields;
};

/* The virtual mill's cut with example tool 7, in blocks; `depths` are its flags. Free it. */
struct block *live_record(const char *build, const char *const *depths, int seconds);

/* The daemon is a Modbus client in advise mode. Each of these aborts on a failure. */
void live_start(struct live *live, const char *build);
void live_send(struct live *live, const struct block *blocks, size_t count);
void live_stop(struct live *live);

/* Answers what the daemon has asked, for up to a millisecond, and returns its latest command. */
struct cnc_command live_serve(struct live *live);

double live_processor_seconds(const struct live *live);

/* `key` is a line of /proc/PID/status, such as "VmHWM:". */
double live_megabytes(const struct live *live, const char *key);

/* How many lines of the daemon's log have `words` in them. */
int live_count_lines(const char *words);

#endif

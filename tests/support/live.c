#include "tests/support/live.h"

#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "acquisition/audio/recording.h"
#include "ipc/os/clock.h"
#include "tests/support/must.h"
#include "tests/support/scratch.h"
#include "tests/support/wav_bytes.h"

#define TOOLS "config/examples/tools"
#define FIRST_PORT 21000
#define WORDS_MAX 64

static void insist(bool condition, const char *what)
{
	if (!condition) {
		fprintf(stderr, "cannot %s; see %s\n", what, scratch_path("log"));
		abort();
	}
}

static pid_t spawn(const char *build, const char *const *words)
{
	posix_spawn_file_actions_t actions;
	char program[PATH_MAX];
	pid_t pid = -1;

	snprintf(program, sizeof(program), "%s/%s", build, words[0]);
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, scratch_path("log"),
					 O_WRONLY | O_CREAT | O_TRUNC, 0600);
	insist(!posix_spawn(&pid, program, &actions, NULL, (char *const *)words, environ), "start");
	posix_spawn_file_actions_destroy(&actions);
	return pid;
}

static void finish(pid_t pid)
{
	int status = -1;

	insist(waitpid(pid, &status, 0) == pid && status == 0, "get a clean exit");
}

struct block *live_record(const char *build, const char *const *depths, int seconds)
{
	static const char tool[] = "--tool=" TOOLS "/t7-endmill-12.ini";
	const char *path = scratch_path("cut.wav");
	size_t count = (size_t)seconds * LIVE_BLOCKS_A_SECOND, used = 0;
	struct block *blocks = must_have(calloc(count, sizeof(*blocks)), NULL);
	char rpm[32], length[32];
	const char *words[WORDS_MAX] = { "chatterctl", "mill",      tool,       rpm,
					 length,       "--unpaced", "--output", path };
	struct error err;

	snprintf(rpm, sizeof(rpm), "--rpm=%d", LIVE_RPM);
	snprintf(length, sizeof(length), "--seconds=%d", seconds);
	while (words[used])
		used++;
	while (*depths && used + 1 < WORDS_MAX)
		words[used++] = *depths++;
	finish(spawn(build, words));

	struct recording *recording = must_have(recording_open(path, 1, 2, &err), &err);

	for (size_t i = 0; i < count; i++)
		insist(recording_read(recording, &blocks[i], &err) == 1, "read the recording");
	recording_close(recording);
	return blocks;
}

void live_start(struct live *live, const char *build)
{
	char *tools =
		must_have(realpath(TOOLS, NULL), &(struct error){ .text = "no " TOOLS " here" });
	const char *fifo = scratch_path("sound.wav");
	unsigned char header[WAV_BYTES_HEADER];
	struct bus_config config;
	char text[2 * PATH_MAX];

	*live = (struct live){ 0 };
	bus_config_default(&config, BUS_SERVER, FIRST_PORT);
	config.poll_s = 0.001;
	while (!(live->bus = bus_create(&config, SIDE_CNC, NULL)))
		insist(++config.port < FIRST_PORT + 1000, "find a free port");
	fields_clear(&live->fields);
	snprintf(text, sizeof(text),
		 "[audio]\nfile = sound.wav\nstall_s = 10\n[tach]\nsource = audio\n"
		 "[modbus]\nrole = client\nport = %d\ntimeout_s = 2\n"
		 "[paths]\ntools = \"%s\"\nstate = state\nsound_cap_mb = 20\n",
		 config.port, tools);
	free(tools);
	insist(mkfifo(fifo, 0600) == 0, "make a FIFO");
	live->pid = spawn(
		build, (const char *[]){ "chatterd", "-c", scratch_text("live.ini", text), NULL });
	while (!live_count_lines("lobes around")) {
		insist(waitpid(live->pid, NULL, WNOHANG) == 0, "keep the daemon running");
		live_serve(live);
	}
	live->fifo = open(fifo, O_WRONLY | O_CLOEXEC);
	wav_bytes_make(header, LIVE_RATE, UINT32_MAX, 0);
	insist(write(live->fifo, header, sizeof(header)) == sizeof(header), "write to the FIFO");
}

void live_send(struct live *live, const struct block *blocks, size_t count)
{
	for (const struct block *block = blocks; block < blocks + count; block++) {
		int16_t frames[BLOCK_FRAMES_MAX][2];
		size_t size = block->frames * sizeof(frames[0]);

		for (size_t i = 0; i < block->frames; i++) {
			frames[i][0] = (int16_t)(block->mic[i] * INT16_MAX);
			frames[i][1] = (int16_t)(block->tach[i] * INT16_MAX);
		}
		insist(write(live->fifo, frames, size) == (ssize_t)size, "write to the FIFO");
	}
}

struct cnc_command live_serve(struct live *live)
{
	static const struct cnc_state cnc = { .programmed_rpm = LIVE_RPM,
					      .tool = 7,
					      .spindle_on = true };

	fields_from_state(&live->fields, &cnc, (uint16_t)llround(10 * monotonic_s()));
	bus_publish(live->bus, &live->fields, NULL);
	bus_fetch(live->bus, &live->fields, -1, NULL);
	return fields_to_command(&live->fields);
}

void live_stop(struct live *live)
{
	int status = -1;

	kill(live->pid, SIGTERM);
	while (waitpid(live->pid, &status, WNOHANG) == 0)
		live_serve(live);
	insist(status == 0, "get a clean exit");
	close(live->fifo);
	bus_destroy(live->bus);
}

double live_processor_seconds(const struct live *live)
{
	struct timespec used = { 0 };
	clockid_t clock;

	insist(!clock_getcpuclockid(live->pid, &clock) && !clock_gettime(clock, &used),
	       "read a clock");
	return (double)used.tv_sec + 1e-9 * (double)used.tv_nsec;
}

double live_megabytes(const struct live *live, const char *key)
{
	char line[256];
	double kibibytes = NAN;

	snprintf(line, sizeof(line), "/proc/%d/status", live->pid);

	FILE *file = must_have(fopen(line, "r"), &(struct error){ .text = "the daemon is gone" });

	while (fgets(line, sizeof(line), file)) {
		if (strncmp(line, key, strlen(key)) == 0)
			kibibytes = strtod(line + strlen(key), NULL);
	}
	fclose(file);
	return kibibytes * 1024 / 1e6;
}

int live_count_lines(const char *words)
{
	FILE *file = must_have(fopen(scratch_path("log"), "r"),
			       &(struct error){ .text = "there is no log" });
	char line[2048];
	int count = 0;

	while (fgets(line, sizeof(line), file))
		count += strstr(line, words) != NULL;
	fclose(file);
	return count;
}

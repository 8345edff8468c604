#include "daemon/simulator/recorder.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ipc/os/clock.h"

#define CHANNELS 2
#define FRAME_BYTES (CHANNELS * sizeof(int16_t))
#define READER_POLL_SECONDS 0.01

_Static_assert(BLOCK_FRAMES_MAX *FRAME_BYTES <= PIPE_BUF, "a writable pipe takes a block at once");

struct header {
	char riff[4];
	uint32_t riff_bytes;
	char wave[4], fmt[4];
	uint32_t fmt_bytes;
	uint16_t encoding, channels;
	uint32_t sample_rate, byte_rate;
	uint16_t frame_bytes, bits;
	char data[4];
	uint32_t data_bytes;
};

/* A size that does not fit becomes all ones, which readers take for "up to the end". */
static uint32_t size_field(uint64_t bytes)
{
	return htole32(bytes < UINT32_MAX ? (uint32_t)bytes : UINT32_MAX);
}

static struct header header_for(uint32_t sample_rate, uint64_t frames)
{
	return (struct header){
		.riff = "RIFF",
		.riff_bytes = size_field(sizeof(struct header) - 8 + frames * FRAME_BYTES),
		.wave = "WAVE",
		.fmt = "fmt ",
		.fmt_bytes = htole32(16),
		.encoding = htole16(1),
		.channels = htole16(CHANNELS),
		.sample_rate = htole32(sample_rate),
		.byte_rate = size_field(sample_rate * FRAME_BYTES),
		.frame_bytes = htole16(FRAME_BYTES),
		.bits = htole16(16),
		.data = "data",
		.data_bytes = size_field(frames * FRAME_BYTES),
	};
}

static bool is_standard_output(const struct recorder *recorder)
{
	return strcmp(recorder->path, "-") == 0;
}

static int cannot_write(const struct recorder *recorder, struct error *err)
{
	return fail(err, "cannot write to %s: %s",
		    is_standard_output(recorder) ? "standard output" : recorder->path,
		    strerror(errno));
}

static enum recorder_result put(struct recorder *recorder, const void *bytes, size_t size,
				struct error *err)
{
	for (size_t done = 0; done < size;) {
		struct pollfd fds[] = { { .fd = recorder->fd, .events = POLLOUT },
					{ .fd = recorder->stop_fd, .events = POLLIN } };
		ssize_t count;

		if (poll(fds, 2, -1) < 0 && errno != EINTR)
			return cannot_write(recorder, err);
		if (fds[1].revents)
			return RECORDER_STOPPED;
		count = write(recorder->fd, (const char *)bytes + done, size - done);
		if (count >= 0)
			done += (size_t)count;
		else if (errno == EPIPE)
			return RECORDER_NO_READER;
		else if (errno != EAGAIN && errno != EINTR)
			return cannot_write(recorder, err);
	}
	return RECORDER_OK;
}

static enum recorder_result open_path(struct recorder *recorder, struct error *err)
{
	struct stat status;
	bool fifo = stat(recorder->path, &status) == 0 && S_ISFIFO(status.st_mode);

	for (;;) {
		recorder->fd = open(recorder->path,
				    O_WRONLY | O_CREAT | O_TRUNC | O_NONBLOCK | O_CLOEXEC, 0666);
		if (recorder->fd >= 0)
			return RECORDER_OK;
		if (!fifo || errno != ENXIO)
			return cannot_write(recorder, err);
		if (readable_before(recorder->stop_fd, monotonic_s() + READER_POLL_SECONDS))
			return RECORDER_STOPPED;
	}
}

enum recorder_result recorder_open(struct recorder *recorder, struct error *err)
{
	struct header header = header_for(recorder->sample_rate, recorder->frames);
	enum recorder_result result = RECORDER_OK;

	recorder->fd = STDOUT_FILENO;
	recorder->written = 0;
	if (!is_standard_output(recorder))
		result = open_path(recorder, err);
	else if (isatty(STDOUT_FILENO))
		result = fail(err,
			      "standard output is a terminal; pipe it, or give --output a file");
	return result == RECORDER_OK ? put(recorder, &header, sizeof(header), err) : result;
}

static uint16_t encode(float sample)
{
	return htole16((uint16_t)lrintf(sample * INT16_MAX));
}

enum recorder_result recorder_write(struct recorder *recorder, const struct block *block,
				    struct error *err)
{
	uint16_t frames[BLOCK_FRAMES_MAX][CHANNELS];
	enum recorder_result result;

	for (size_t i = 0; i < block->frames; i++) {
		frames[i][0] = encode(block->mic[i]);
		frames[i][1] = encode(block->tach[i]);
	}
	result = put(recorder, frames, block->frames * FRAME_BYTES, err);
	if (result == RECORDER_OK)
		recorder->written += block->frames;
	return result;
}

int recorder_close(struct recorder *recorder, struct error *err)
{
	struct header header = header_for(recorder->sample_rate, recorder->written);
	int result = 0;

	if (recorder->fd < 0 || is_standard_output(recorder))
		return 0;
	if (pwrite(recorder->fd, &header, sizeof(header), 0) < 0 && errno != ESPIPE)
		result = cannot_write(recorder, err);
	if (close(recorder->fd) && result == 0)
		result = cannot_write(recorder, err);
	return result;
}

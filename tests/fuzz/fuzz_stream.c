/* WAV on a FIFO, which arrives in pieces, with writers that follow one another. */
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "acquisition/audio/stream.h"
#include "tests/fuzz/fuzz.h"

static enum source_status drain(struct stream *stream)
{
	const struct deadline none = { .cancel_fd = -1 };
	struct error err = { 0 };
	struct block block = { 0 };
	enum source_status status;

	while ((status = stream_read(stream, none, &block, &err)) == SOURCE_BLOCK) {
		fuzz_check_block(&block);
		promise(stream_sample_rate(stream) >= SAMPLE_RATE_MIN);
	}
	promise(status != SOURCE_LOST || err.text[0]);
	return status;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const size_t piece = size ? 1 + 3 * (size_t)data[size - 1] : 1;
	enum source_status status = SOURCE_STALLED;
	char path[32];
	int ends[2];

	promise(pipe2(ends, O_NONBLOCK | O_CLOEXEC) == 0);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", ends[0]);

	struct stream *stream = stream_open(path, (struct pcm_channels){ 1, 0 }, NULL);

	promise(stream);
	for (size_t at = 0; at < size && status != SOURCE_LOST; at += piece) {
		promise(write(ends[1], data + at, piece < size - at ? piece : size - at) > 0);
		status = drain(stream);
	}
	close(ends[1]);
	if (status != SOURCE_LOST)
		drain(stream);
	stream_close(stream);
	close(ends[0]);
	return 0;
}

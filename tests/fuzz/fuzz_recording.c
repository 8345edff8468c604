/* A sound file: the project's handling of WAV and MP3 headers, and what libsndfile hands on. */
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "acquisition/audio/recording.h"
#include "acquisition/audio/wav.h"
#include "tests/fuzz/fuzz.h"

#define BLOCKS_MAX 200 /* a few bytes of FLAC can stand for hours of silence */

static void play(const char *path, int tach_channel)
{
	struct error err = { 0 };
	struct recording *recording = recording_open(path, 1, tach_channel, &err);
	struct block block = { 0 };

	promise(recording || err.text[0]);
	if (!recording)
		return;
	promise(recording_sample_rate(recording) > 0 && recording_seconds(recording) >= 0);
	for (int i = 0; i < BLOCKS_MAX && recording_read(recording, &block, &err) > 0; i++)
		fuzz_check_block(&block);
	recording_close(recording);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	int fd = memfd_create("input", MFD_CLOEXEC);
	struct wav_header header;
	char path[32];

	/* On the input itself, where a read past the end is seen. */
	if (wav_parse(data, size, &header) == WAV_COMPLETE)
		promise(header.data_offset <= size);

	promise(fd >= 0 && write(fd, data, size) == (ssize_t)size);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	play(path, size % 2 ? 2 : 0);
	close(fd);
	return 0;
}

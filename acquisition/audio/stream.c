#include "acquisition/audio/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "acquisition/audio/wav.h"
#include "rcsa/base/memory.h"

#define NAME_BYTES 4    /* of a chunk */
#define READ_BYTES 4096 /* at a time, outside the samples */

enum part {
	PART_HEADER,
	PART_SAMPLES,
	PART_TRAILER, /* tags after the samples of a whole file */
};

struct stream {
	char *path;
	int fd;
	struct pcm_channels use;
	bool heard_writer; /* since the last one left */
	bool heard_sound;  /* ever */
	bool gap;
	bool emptied; /* by the last read */

	enum part part;
	struct pcm_format format;
	struct pcm_decoder *decoder;
	uint64_t declared;  /* bytes of samples still to come, by the header */
	bool endless;       /* the header has been proved wrong */
	double sample_rate; /* of the last block */

	size_t filled;
	unsigned char bytes[WAV_HEADER_MAX];
};

/*
 * A descriptor whose writer has left polls as hung up for ever, and a fresh one does not. The old
 * one stays open meanwhile, so that the next writer always finds a reader.
 */
static int reopen(struct stream *stream, struct error *err)
{
	int fd = open(stream->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	struct stat status;

	if (fd < 0)
		return fail(err, "%s", strerror(errno));
	if (fstat(fd, &status) || !S_ISFIFO(status.st_mode)) {
		close(fd);
		return fail(err, "it is no longer a FIFO");
	}
	if (stream->fd >= 0)
		close(stream->fd);
	stream->fd = fd;
	return 0;
}

struct stream *stream_open(const char *path, struct pcm_channels use, struct error *err)
{
	struct stream *stream = allocate(1, sizeof(*stream), err);

	if (!stream)
		return NULL;
	stream->fd = -1;
	stream->use = use;
	stream->path = strdup(path);
	if (stream->path ? reopen(stream, err) : fail_memory(err)) {
		stream_close(stream);
		return NULL;
	}
	return stream;
}

void stream_close(struct stream *stream)
{
	if (!stream)
		return;
	if (stream->fd >= 0)
		close(stream->fd);
	pcm_decoder_destroy(stream->decoder);
	free(stream->path);
	free(stream);
}

double stream_sample_rate(const struct stream *stream)
{
	return stream->sample_rate;
}

static size_t smaller(size_t a, size_t b)
{
	return a < b ? a : b;
}

static void consume(struct stream *stream, size_t count)
{
	stream->filled -= count;
	memmove(stream->bytes, stream->bytes + count, stream->filled);
}

static size_t block_bytes(const struct stream *stream)
{
	size_t frame = pcm_frame_bytes(&stream->format);

	return frame * smaller(pcm_block_frames(&stream->format), WAV_HEADER_MAX / 2 / frame);
}

bool stream_is_drained(const struct stream *stream)
{
	return stream->emptied && stream->part == PART_SAMPLES &&
	       stream->filled < block_bytes(stream);
}

/* Takes in little more than one block, so that the writer feels the reader's pace. */
static ssize_t fill(struct stream *stream)
{
	size_t wanted = stream->filled + READ_BYTES;
	ssize_t count;

	if (stream->part == PART_SAMPLES)
		wanted = block_bytes(stream) + WAV_SIGNATURE_BYTES;
	wanted = smaller(wanted, sizeof(stream->bytes));
	if (wanted <= stream->filled)
		return (ssize_t)stream->filled;
	count = read(stream->fd, stream->bytes + stream->filled, wanted - stream->filled);
	stream->emptied = count < (ssize_t)(wanted - stream->filled);
	if (count > 0) {
		stream->filled += (size_t)count;
		stream->heard_writer = true;
	}
	return count;
}

/* A writer that follows another at once shows only by its header, in the midst of the bytes. */
static size_t bytes_before_header(const struct stream *stream)
{
	const unsigned char *at = stream->bytes, *end = at + stream->filled;

	for (; (at = memchr(at, 'R', (size_t)(end - at))); at++)
		if (end - at >= WAV_SIGNATURE_BYTES
			    ? wav_begins(at)
			    : end - at >= NAME_BYTES && !memcmp(at, "RIFF", NAME_BYTES))
			return (size_t)(at - stream->bytes);
	return stream->filled;
}

static bool is_tag(const unsigned char *name)
{
	static const char names[][NAME_BYTES + 1] = { "LIST", "id3 ", "ID3 ", "cue ", "bext",
						      "iXML", "smpl", "PEAK", "JUNK", "_PMX" };

	for (size_t i = 0; i < sizeof(names) / sizeof(*names); i++)
		if (!memcmp(name, names[i], NAME_BYTES))
			return true;
	return false;
}

enum progress {
	PROGRESS_FAILED = -1,
	PROGRESS_NEEDS_BYTES,
	PROGRESS_MOVED_ON,
	PROGRESS_BLOCK,
};

static enum progress take_header(struct stream *stream, struct error *err)
{
	struct wav_header header;
	enum wav_result result = wav_parse(stream->bytes, stream->filled, &header);

	if (result == WAV_INCOMPLETE && stream->filled < sizeof(stream->bytes))
		return PROGRESS_NEEDS_BYTES;
	if (result != WAV_COMPLETE)
		return fail(err,
			    "the stream does not begin with the header of an uncompressed WAV; "
			    "start its writer again, and have it write WAV");
	pcm_decoder_destroy(stream->decoder);
	stream->decoder = pcm_decoder_create(&header.format, stream->use, err);
	if (!stream->decoder)
		return PROGRESS_FAILED;
	stream->format = header.format;
	stream->declared = header.data_bytes;
	stream->endless = false;
	stream->gap = stream->heard_sound;
	stream->part = PART_SAMPLES;
	consume(stream, header.data_offset);
	return PROGRESS_MOVED_ON;
}

/* Drops what is left of the last writer's bytes, if the next one's header is in sight. */
static enum progress seek_header(struct stream *stream, size_t before)
{
	if (before + WAV_SIGNATURE_BYTES > stream->filled)
		return PROGRESS_NEEDS_BYTES;
	consume(stream, before);
	stream->part = PART_HEADER;
	return PROGRESS_MOVED_ON;
}

static enum progress take_samples(struct stream *stream, struct block *block)
{
	const size_t frame = pcm_frame_bytes(&stream->format), before = bytes_before_header(stream);
	size_t count = smaller(before, block_bytes(stream));

	if (before < frame)
		return seek_header(stream, before);
	if (!stream->endless && stream->declared < frame) {
		size_t padding = stream->bytes[0] == 0;

		if (stream->filled < padding + NAME_BYTES)
			return PROGRESS_NEEDS_BYTES;
		if (is_tag(stream->bytes + padding))
			stream->part = PART_TRAILER;
		stream->endless = true;
		return PROGRESS_MOVED_ON;
	}
	if (!stream->endless && stream->declared < count)
		count = (size_t)stream->declared;
	count -= count % frame;
	pcm_decode(stream->decoder, stream->bytes, count / frame, block);
	consume(stream, count);
	if (!stream->endless)
		stream->declared -= count;
	block->gap = stream->gap;
	stream->gap = false;
	stream->heard_sound = true;
	stream->sample_rate = stream->format.sample_rate;
	return PROGRESS_BLOCK;
}

static enum progress skip_trailer(struct stream *stream)
{
	size_t before = bytes_before_header(stream);

	if (before + WAV_SIGNATURE_BYTES <= stream->filled)
		return seek_header(stream, before);
	consume(stream, stream->filled - smaller(stream->filled, WAV_SIGNATURE_BYTES));
	return PROGRESS_NEEDS_BYTES;
}

static enum progress take(struct stream *stream, struct block *block, struct error *err)
{
	enum progress progress;

	do {
		if (stream->part == PART_HEADER)
			progress = take_header(stream, err);
		else if (stream->part == PART_SAMPLES)
			progress = take_samples(stream, block);
		else
			progress = skip_trailer(stream);
	} while (progress == PROGRESS_MOVED_ON);
	return progress;
}

enum source_status stream_read(struct stream *stream, struct deadline deadline, struct block *block,
			       struct error *err)
{
	struct deadline wait = deadline;

	/* Bytes in hand may make a block already. */
	if (stream->part != PART_SAMPLES || stream->filled >= pcm_frame_bytes(&stream->format))
		wait.expires_s = 0;
	while (await(&(struct pollfd){ .fd = stream->fd, .events = POLLIN }, 1, wait) !=
	       AWAIT_CANCELLED) {
		ssize_t count = fill(stream);
		enum progress progress;

		if (count < 0 && errno != EAGAIN && errno != EINTR) {
			error_write(err, "%s", strerror(errno));
			return SOURCE_LOST;
		}
		progress = take(stream, block, err);
		if (progress != PROGRESS_NEEDS_BYTES)
			return progress == PROGRESS_BLOCK ? SOURCE_BLOCK : SOURCE_LOST;
		if (count == 0 && stream->heard_writer) {
			stream->heard_writer = false;
			stream->part = PART_HEADER;
			stream->filled = 0;
			return SOURCE_END;
		}
		/* This also finds a FIFO that was removed and made again. */
		if (count == 0 && reopen(stream, err))
			return SOURCE_LOST;
		if (monotonic_s() >= deadline.expires_s)
			return SOURCE_STALLED;
		wait = deadline;
	}
	return SOURCE_CANCELLED;
}

#include "acquisition/audio/recording.h"

#include <errno.h>
#include <sndfile.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "acquisition/audio/mp3.h"
#include "acquisition/audio/wav.h"
#include "rcsa/base/memory.h"

struct recording {
	char *path;
	FILE *file;
	struct pcm_format format;
	struct pcm_channels use;
	struct pcm_decoder *decoder; /* for an uncompressed WAV */
	SNDFILE *container;          /* for everything else */
	void *buffer;                /* one block, as either of them delivers it */
	uint64_t frames;             /* expected; 0 if unknown */
	uint64_t frames_read;
	bool is_mp3; /* whose expected length is a guess */
	struct mp3_view mp3;
	bool ended;
	struct error warning;
};

static int open_wav(struct recording *recording, const struct wav_header *header,
		    uint64_t file_bytes, struct error *err)
{
	uint64_t bytes = wav_true_data_bytes(fileno(recording->file), file_bytes, header);

	recording->format = header->format;
	recording->decoder = pcm_decoder_create(&header->format, recording->use, err);
	if (!recording->decoder)
		return -1;
	recording->frames = bytes / pcm_frame_bytes(&header->format);
	if (!recording->frames)
		return fail(err, "the file has a header but no sound");
	if (bytes != header->data_bytes)
		error_write(
			&recording->warning,
			"%s: the header gives a wrong length; read the %.2f s that the file holds",
			recording->path, recording_seconds(recording));
	if (fseeko(recording->file, (off_t)header->data_offset, SEEK_SET))
		return fail(err, "%s", strerror(errno));
	return 0;
}

static void reopen_mp3(struct recording *recording, const SF_INFO *info, uint64_t file_bytes)
{
	SNDFILE *whole;

	recording->is_mp3 = true;
	recording->mp3 =
		(struct mp3_view){ .fd = fileno(recording->file), .size = (sf_count_t)file_bytes };
	whole = mp3_open_whole(&recording->mp3, info);
	if (whole) {
		sf_close(recording->container);
		recording->container = whole;
	}
}

/* `file_bytes` is 0 for a pipe. */
static int open_container(struct recording *recording, uint64_t file_bytes, struct error *err)
{
	const bool regular = file_bytes > 0;
	SF_INFO info = { 0 };

	/* Given the name, libsndfile also finds an MP3 that begins in the middle of a frame. */
	recording->container =
		regular ? sf_open(recording->path, SFM_READ, &info)
			: sf_open_fd(dup(fileno(recording->file)), SFM_READ, &info, true);
	if (!recording->container)
		return fail(err, "not a sound file that can be read, or its header is damaged; "
				 "save it as WAV, FLAC, MP3 or Ogg");
	recording->format = (struct pcm_format){ info.samplerate, info.channels, 0 };
	if (regular && info.frames > 0 && info.frames < SF_COUNT_MAX)
		recording->frames = (uint64_t)info.frames;
	if (regular && (info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_MPEG)
		reopen_mp3(recording, &info, file_bytes);
	return pcm_check(&recording->format, recording->use, err);
}

static int open_regular(struct recording *recording, uint64_t file_bytes, struct error *err)
{
	unsigned char *start = malloc(WAV_HEADER_MAX);
	struct wav_header header;
	enum wav_result result;
	ssize_t size;

	if (!start)
		return fail_memory(err);
	size = pread(fileno(recording->file), start, WAV_HEADER_MAX, 0);
	if (size <= 0) {
		error_write(err, "%s", size ? strerror(errno) : "the file is empty");
		free(start);
		return -1;
	}
	result = wav_parse(start, (size_t)size, &header);
	free(start);
	if (result == WAV_COMPLETE)
		return open_wav(recording, &header, file_bytes, err);
	if (result == WAV_INCOMPLETE && size >= WAV_SIGNATURE_BYTES && size < WAV_HEADER_MAX)
		return fail(err, "the file ends inside its WAV header, before any sound");
	return open_container(recording, file_bytes, err);
}

static int start(struct recording *recording, const char *path, struct error *err)
{
	struct stat status;

	recording->path = strdup(path);
	if (!recording->path)
		return fail_memory(err);
	recording->file = fopen(path, "rbe");
	if (!recording->file || fstat(fileno(recording->file), &status))
		return fail(err, "%s", strerror(errno));
	if (S_ISDIR(status.st_mode))
		return fail(err, "this is a folder; name a sound file");
	if (S_ISREG(status.st_mode) ? open_regular(recording, (uint64_t)status.st_size, err)
				    : open_container(recording, 0, err))
		return -1;
	recording->buffer = calloc(pcm_block_frames(&recording->format),
				   (size_t)recording->format.channels * PCM_SAMPLE_BYTES_MAX);
	return recording->buffer ? 0 : fail_memory(err);
}

struct recording *recording_open(const char *path, int mic_channel, int tach_channel,
				 struct error *err)
{
	struct recording *recording = allocate(1, sizeof(*recording), err);

	if (!recording)
		return NULL;
	recording->use = (struct pcm_channels){ mic_channel, tach_channel };
	if (start(recording, path, err)) {
		error_prepend(err, "%s", path);
		recording_close(recording);
		return NULL;
	}
	return recording;
}

void recording_close(struct recording *recording)
{
	if (!recording)
		return;
	if (recording->container)
		sf_close(recording->container);
	if (recording->file)
		fclose(recording->file);
	pcm_decoder_destroy(recording->decoder);
	free(recording->buffer);
	free(recording->path);
	free(recording);
}

double recording_sample_rate(const struct recording *recording)
{
	return recording->format.sample_rate;
}

double recording_seconds(const struct recording *recording)
{
	return (double)recording->frames / recording->format.sample_rate;
}

const char *recording_warning(const struct recording *recording)
{
	return recording->warning.text[0] ? recording->warning.text : NULL;
}

/* Each of these two returns the number of unusable samples. */

static size_t read_wav(struct recording *recording, size_t frames, struct block *block)
{
	uint64_t left = recording->frames - recording->frames_read;

	frames = fread(recording->buffer, pcm_frame_bytes(&recording->format),
		       left < frames ? (size_t)left : frames, recording->file);
	return pcm_decode(recording->decoder, recording->buffer, frames, block);
}

static size_t read_container(struct recording *recording, size_t frames, struct block *block)
{
	sf_count_t count =
		sf_readf_float(recording->container, recording->buffer, (sf_count_t)frames);

	return pcm_split(recording->buffer, count > 0 ? (size_t)count : 0,
			 recording->format.channels, recording->use, block);
}

static int finish(struct recording *recording, struct error *err)
{
	double seconds = (double)recording->frames_read / recording->format.sample_rate;

	if (ferror(recording->file))
		return fail(err, "%s: reading failed after %.2f s: %s", recording->path, seconds,
			    strerror(errno));
	if (!recording->frames_read)
		return fail(err, "%s: the file has a header but no sound", recording->path);
	if (recording->frames_read < recording->frames && !recording->is_mp3)
		error_write(&recording->warning,
			    "%s: the file is cut short or damaged; read %.2f s of %.2f s",
			    recording->path, seconds, recording_seconds(recording));
	recording->ended = true;
	return 0;
}

int recording_read(struct recording *recording, struct block *block, struct error *err)
{
	size_t frames = pcm_block_frames(&recording->format), unusable;

	if (recording->ended)
		return 0;
	unusable = recording->decoder ? read_wav(recording, frames, block)
				      : read_container(recording, frames, block);
	if (!block->frames)
		return finish(recording, err);
	if (unusable && !recording_warning(recording))
		error_write(
			&recording->warning,
			"%s: samples that are not finite, first at %.2f s, were read as silence",
			recording->path,
			(double)recording->frames_read / recording->format.sample_rate);
	recording->frames_read += block->frames;
	return 1;
}

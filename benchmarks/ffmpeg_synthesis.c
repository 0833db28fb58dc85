/* FFmpeg's MPEG-1 synthesis bank as a peer. It reads float32 subband frames from the file argv[1], writes their
 * audio to argv[2] so that it can be checked, and then answers each line of input with the seconds that one pass takes.
 * The functions are internal to libavcodec, so it links against the static library. */
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

extern float ff_mpa_synth_window_float[];
void ff_mpadsp_init(void *dsp);
void ff_mpa_synth_init_float(void);
void ff_mpa_synth_filter_float(void *dsp, float *ring, int *position, float *window, int *dither, float *audio,
                               ptrdiff_t step, float *frame);

#define BANDS 32
#define MOST_SAMPLES (1 << 20)

static struct {
    _Alignas(64) float ring[2048], frames[MOST_SAMPLES], audio[MOST_SAMPLES];
    void *dsp[64];
    int position, dither;
} bank;

static double timed_pass(size_t samples) {
    struct timespec from, to;
    clock_gettime(CLOCK_MONOTONIC, &from);
    for (size_t at = 0; at < samples; at += BANDS)
        ff_mpa_synth_filter_float(bank.dsp, bank.ring, &bank.position, ff_mpa_synth_window_float, &bank.dither,
                                  bank.audio + at, 1, bank.frames + at);
    clock_gettime(CLOCK_MONOTONIC, &to);
    return (double)(to.tv_sec - from.tv_sec) + (double)(to.tv_nsec - from.tv_nsec) / 1e9;
}

int main(int count, char **arguments) {
    FILE *input = count == 3 ? fopen(arguments[1], "rb") : NULL, *output = input ? fopen(arguments[2], "wb") : NULL;
    if (!output) return EXIT_FAILURE;
    size_t samples = fread(bank.frames, sizeof(float), MOST_SAMPLES, input);
    ff_mpadsp_init(bank.dsp);
    ff_mpa_synth_init_float();
    timed_pass(samples);
    fwrite(bank.audio, sizeof(float), samples, output);
    fclose(output);
    for (int request; (request = getchar()) != EOF; fflush(stdout))
        if (request == '\n') printf("%.9f\n", timed_pass(samples));
    return EXIT_SUCCESS;
}

/* The commands that run the model. Each counts the cycles that the model takes. */
#ifndef INFERENCE_H
#define INFERENCE_H

#include "protocol.h"

/* Forgets any partial window and ends the stream. */
void inference_reset(void);

/* Stores the next chunk of a window, and classifies the window once it is whole. */
outcome inference_predict(exchange *call);

#ifdef MODEL_STREAM_CHANNELS

/* Stand-alone mode borrows this while no host is attached. */
extern model_stream inference_stream;

/* Starts that stream from sample 0, with every kind of event that it can report. */
void inference_restart_stream(void);

outcome inference_start_stream(void);

/* Feeds the stream a chunk, which must begin where the stream has got to. */
outcome inference_push(exchange *call);

#endif
#endif

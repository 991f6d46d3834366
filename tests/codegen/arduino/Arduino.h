/* A stand-in for the Arduino core, with just what the generated example uses. */
#ifndef ARDUINO_STAND_IN_H
#define ARDUINO_STAND_IN_H

#include <stdint.h>
#include <stdio.h>

#define A0                          14
#define constrain(value, low, high) ((value) < (low) ? (low) : (value) > (high) ? (high) : (value))

void setup();
void loop();

static unsigned long micros()
{
    static unsigned long now;
    return now += 250;
}

static int analogRead(int)
{
    return (int)(micros() / 50 % 1024);
}

static struct {
    void begin(long)
    {
    }
    void println(const char *text)
    {
        puts(text);
    }
} Serial;

int main()
{
    setup();
    for (int turn = 0; turn < 1000; turn++) {
        loop();
    }
}

#endif

/* Steps 2 to 6 of Tian, Zhang and Cheng's section 4, at their thresholds: bearings INSPECTIONS */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define BEARINGS 5
#define PERIOD 20.0

struct bearing { double age, life, chance; };

static double exponential(void) { return -log1p(-drand48()); }

static struct bearing new_bearing(void) { return (struct bearing){0, 1386.3 * pow(exponential(), 1 / 1.8), 0}; }

static double chance_of_failing(const struct bearing *b) {
    double deviation = 0.1429 * b->life;
    double predicted = b->life + deviation * sqrt(2 * exponential()) * sin(2 * M_PI * drand48());
    double width = deviation * M_SQRT2;
    return 1 - erfc((b->age + PERIOD - predicted) / width) / erfc((b->age - predicted) / width);
}

int main(int argc, char **argv) {
    long inspections = argc > 1 ? atol(argv[1]) : 100000;
    struct bearing fleet[BEARINGS];
    double spent = 0;
    for (int n = 0; n < BEARINGS; n++) fleet[n] = new_bearing();
    for (long done = 0; done < inspections; done++) {
        int failures = 0, alarms = 0;
        for (struct bearing *b = fleet; b < fleet + BEARINGS; b++) {
            b->age += PERIOD;
            if (b->age >= b->life) failures++;
            else alarms += (b->chance = chance_of_failing(b)) > 0.100259;
        }
        if (failures + alarms == 0) continue;
        spent += failures ? 16000.0 * failures : 3000;
        for (struct bearing *b = fleet; b < fleet + BEARINGS; b++) {
            if (b->age < b->life && b->chance <= 4.0973e-4) continue;
            if (b->age < b->life) spent += 1800;
            *b = new_bearing();
        }
    }
    printf("%f\n", spent / (PERIOD * inspections));
}

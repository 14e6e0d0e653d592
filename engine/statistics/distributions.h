/* The standard normal distribution, and Student's. */
#ifndef SMC_STATISTICS_DISTRIBUTIONS_H
#define SMC_STATISTICS_DISTRIBUTIONS_H

double smc_normal_density(double z);

/* The probability of |Z| > z, and the z for which that is `tails`, in (0, 1]. */
double smc_normal_tails(double z);
double smc_normal_cutoff(double tails);

/* For a level in (0, 1). */
double smc_normal_quantile(double level);

/* The variance of Z where |Z| <= z. */
double smc_truncated_variance(double z);

/* The t with the tails of z, by Wallace's approximation: within 3% for z up to 3.3, from 5 degrees
 * of freedom on. */
double smc_student_cutoff(double z, double freedom);

#endif

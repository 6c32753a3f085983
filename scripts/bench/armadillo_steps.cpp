// Times EM steps of Armadillo's gmm_full for em_steps.py: armadillo PROBLEM N P K STEPS.
#include <armadillo>
#include <iomanip>

int main(int, char** words) {
  const arma::uword n = atol(words[2]), p = atol(words[3]), k = atol(words[4]);
  arma::vec values;
  values.load(words[1], arma::raw_binary);
  const double* at = values.memptr();
  const arma::rowvec weights(at, k);
  const arma::mat means(at + k, p, k), data(at + k + k * p + k * p * p, p, n);
  arma::gmm_full model;
  model.set_params(means, arma::cube(at + k + k * p, p, p, k), weights);
  arma::wall_clock clock;
  clock.tic();
  const bool ended =
      model.learn(data, k, arma::eucl_dist, arma::keep_existing, 0, atol(words[5]), 1e-10, false);
  const double seconds = clock.toc();
  std::cout << std::setprecision(12) << seconds << ' ' << model.avg_log_p(data) << '\n';
  return !ended;
}

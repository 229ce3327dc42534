# Run gnuplot on this file, in its folder. lamina rewrites it: restyle a copy.
if (!exists('figure')) { figure = './example3-error.svg' }
data = './example3-error.dat'
set encoding utf8
set terminal svg size 720,460 font 'DejaVu Sans,12' background '#ffffff' noenhanced
set output figure
set title ''
set xlabel 'dofs'
set ylabel 'energy, eta_r'
set format '%g'
set grid linetype 1 linecolor '#e0e0e0'
set key outside right top Left reverse samplen 2.5
set logscale x
set xrange [65.4602:20591.5]
set xtics (81, 289, 1089, 4225, 16641)
set logscale y
set yrange [0.000344218:0.158677]
plot \
  data index 0 using 1:2 with linespoints linewidth 1.8 linecolor '#0072b2' pointtype 7 pointsize 0.7 title 'energy, eps=0.1', \
  data index 1 using 1:2 with linespoints linewidth 1.8 linecolor '#d55e00' pointtype 5 pointsize 0.7 title 'energy, eps=0.01', \
  data index 2 using 1:2 with linespoints linewidth 1.8 linecolor '#009e73' pointtype 9 pointsize 0.7 title 'energy, eps=0.001', \
  data index 3 using 1:2 with linespoints linewidth 1.8 linecolor '#cc79a7' pointtype 13 pointsize 0.7 title 'energy, eps=1e-06', \
  data index 4 using 1:2 with linespoints linewidth 1.8 linecolor '#e69f00' pointtype 11 pointsize 0.7 title 'eta_r, eps=0.1', \
  data index 5 using 1:2 with linespoints linewidth 1.8 linecolor '#56b4e9' pointtype 6 pointsize 0.7 title 'eta_r, eps=0.01', \
  data index 6 using 1:2 with linespoints linewidth 1.8 linecolor '#000000' pointtype 4 pointsize 0.7 title 'eta_r, eps=0.001', \
  data index 7 using 1:2 with linespoints linewidth 1.8 linecolor '#0072b2' pointtype 8 pointsize 0.7 title 'eta_r, eps=1e-06', \
  data index 8 using 1:2 with lines linewidth 1.3 linecolor '#606060' dashtype 2 title 'slope -0.5'

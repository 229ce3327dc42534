# Run gnuplot on this file, in its folder. lamina rewrites it: restyle a copy.
if (!exists('figure')) { figure = './example5.1.svg' }
data = './example5.1.dat'
set encoding utf8
set terminal svg size 720,460 font 'DejaVu Sans,12' background '#ffffff' noenhanced
set output figure
set title ''
set xlabel 'n'
set ylabel 'energy, l2'
set format '%g'
set grid linetype 1 linecolor '#e0e0e0'
set key outside right top Left reverse samplen 2.5
set logscale x
set xrange [14.723:139.102]
set xtics (16, 32, 64, 128)
set logscale y
set yrange [4.68466e-05:1.44017]
plot \
  data index 0 using 1:2 with linespoints linewidth 1.8 linecolor '#0072b2' pointtype 7 pointsize 0.7 title 'energy, 0', \
  data index 1 using 1:2 with linespoints linewidth 1.8 linecolor '#d55e00' pointtype 5 pointsize 0.7 title 'energy, eps h^2', \
  data index 2 using 1:2 with linespoints linewidth 1.8 linecolor '#009e73' pointtype 9 pointsize 0.7 title 'energy, h', \
  data index 3 using 1:2 with linespoints linewidth 1.8 linecolor '#cc79a7' pointtype 13 pointsize 0.7 title 'l2, 0', \
  data index 4 using 1:2 with linespoints linewidth 1.8 linecolor '#e69f00' pointtype 11 pointsize 0.7 title 'l2, eps h^2', \
  data index 5 using 1:2 with linespoints linewidth 1.8 linecolor '#56b4e9' pointtype 6 pointsize 0.7 title 'l2, h', \
  data index 6 using 1:2 with lines linewidth 1.3 linecolor '#606060' dashtype 2 title 'slope -1', \
  data index 7 using 1:2 with lines linewidth 1.3 linecolor '#606060' dashtype 3 title 'slope -2', \
  data index 8 using 1:2 with lines linewidth 1.3 linecolor '#606060' dashtype 4 title 'slope -0.5'

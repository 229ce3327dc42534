# Run gnuplot on this file, in its folder. lamina rewrites it: restyle a copy.
if (!exists('figure')) { figure = './steps.svg' }
data = './steps.dat'
set encoding utf8
set terminal svg size 720,460 font 'DejaVu Sans,12' background '#ffffff' noenhanced
set output figure
set title ''
set xlabel 'dofs'
set ylabel 'steps'
set format '%g'
set grid linetype 1 linecolor '#e0e0e0'
set key outside right top Left reverse samplen 2.5
set logscale x
set xrange [17.6544:211927]
set logscale y
set yrange [0.792783:418.778]
plot \
  data index 0 using 1:2 with linespoints linewidth 1.8 linecolor '#0072b2' pointtype 7 pointsize 0.7 title 'bjk', \
  data index 1 using 1:2 with linespoints linewidth 1.8 linecolor '#d55e00' pointtype 5 pointsize 0.7 title 'bjk, auto', \
  data index 2 using 1:2 with linespoints linewidth 1.8 linecolor '#009e73' pointtype 9 pointsize 0.7 title 'smuas', \
  data index 3 using 1:2 with linespoints linewidth 1.8 linecolor '#cc79a7' pointtype 13 pointsize 0.7 title 'smuas, auto'

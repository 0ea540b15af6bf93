<!-- The front of a 20-tonne excavator, in its vertical plane. x is forward and z is up, from the
     ground under the boom's foot. Each joint turns from x toward z.

     published: the pins and the three masses, of a Hitachi ZX200, from the scene of the Public
       Works Research Institute's OperaSim-AGX (Apache-2.0). The zero pose is that scene's.
     assumed: the joints' ranges, the centres of mass, the inertias, and every shape. -->
<mujoco model="excavator">
  <compiler angle="degree"/>
  <default>
    <joint axis="0 -1 0"/>
    <geom type="box" rgba="0.93 0.55 0.1 1"/>
    <default class="paint"/>
    <default class="steel"><geom rgba="0.25 0.26 0.28 1"/></default>
    <default class="glass"><geom rgba="0.55 0.7 0.8 1"/></default>
  </default>
  <worldbody>
    <body name="house" pos="0 0 1.9573">
      <geom class="steel" pos="-0.1 1.1 -1.5" size="2.05 0.3 0.45"/>
      <geom class="steel" pos="-0.1 -1.1 -1.5" size="2.05 0.3 0.45"/>
      <geom class="steel" pos="-0.1 0 -1.2" size="0.9 0.85 0.35"/>
      <geom class="paint" pos="-0.9 0 -0.72" size="1.6 1.3 0.16"/>
      <geom class="paint" pos="-1.6 0 -0.1" size="1.1 1.35 0.5"/>
      <geom class="glass" pos="0.3 0.9 0.2" size="0.75 0.45 0.8"/>
      <body name="boom">
        <joint name="boom" range="-50 45"/>
        <inertial pos="2.7 0 1.1" mass="2310" diaginertia="500 6500 6200"/>
        <geom class="paint" pos="1.150 0 0.720" euler="0 -32.0 0" size="1.473 0.25 0.27"/>
        <geom class="paint" pos="3.875 0 1.250" euler="0 6.9 0" size="1.738 0.24 0.24"/>
        <geom class="paint" pos="3.145 0 1.65" size="0.16 0.12 0.17"/>
        <body name="arm" pos="5.55 0 1.0472">
          <joint name="arm" range="-105 12"/>
          <inertial pos="0.8 0 -0.4" mass="1010" diaginertia="350 1050 750"/>
          <geom class="paint" pos="0.100 0 0.205" euler="0 42.8 0" size="0.817 0.17 0.2"/>
          <geom class="paint" pos="1.275 0 -0.775" euler="0 36.7 0" size="1.465 0.16 0.16"/>
          <geom class="paint" pos="0.58 0 0.13" euler="0 34 0" size="0.14 0.1 0.3"/>
          <body name="bucket" pos="2.3948 0 -1.6167">
            <joint name="bucket" range="-135 25"/>
            <inertial pos="0.75 0 -0.1" mass="660" diaginertia="150 170 140"/>
            <geom class="steel" pos="1.245 0 -0.534" euler="0 -90.0 0" size="0.325 0.55 0.02"/>
            <geom class="steel" pos="1.175 0 -0.044" euler="0 -113.0 0" size="0.179 0.55 0.02"/>
            <geom class="steel" pos="0.965 0 0.196" euler="0 -151.8 0" size="0.159 0.55 0.02"/>
            <geom class="steel" pos="0.660 0 0.246" euler="0 171.4 0" size="0.167 0.55 0.02"/>
            <geom class="steel" pos="0.370 0 0.056" euler="0 127.1 0" size="0.207 0.55 0.02"/>
            <geom class="steel" pos="0.123 0 -0.054" euler="0 -156.1 0" size="0.134 0.2 0.07"/>
            <geom class="steel" pos="0.092 0 0.216" euler="0 -67.0 0" size="0.234 0.21000000000000002 0.07"/>
            <geom class="steel" pos="0.214 0 0.161" euler="0 83.4 0" size="0.272 0.22 0.07"/>
          </body>
        </body>
      </body>
    </body>
  </worldbody>
</mujoco>
